using System.Text.Json.Nodes;
using Certify.Core.Contract;
using Certify.Core.Files;
using Certify.Core.Options;
using Certify.Engine.Models.Onnx;
using Certify.Engine.Models.Torch;
using Certify.Engine.Networks;
using Certify.Engine.Networks.Onnx;

namespace Certify.Engine.Models;

/// <summary>What <c>certify train</c> writes, as a sweep meets it.</summary>
internal static class TrainedModels
{
    /// <summary>The extra tensor that holds the file of a denoiser's classifier, whose options are <c>recipe.classifier</c>.</summary>
    public const string ClassifierTensor = "classifier";

    /// <summary>How a model was trained; null for any file that <c>certify train</c> did not write.</summary>
    public static TrainingRecord? Record(string path) => InputFile.Start(path, 16) switch
    {
        [(byte)'P', (byte)'K', ..] => ModelDescription.Read(path)?.Training,
        var head when Safetensors.Matches(head) => NetworkFile.Describe(path)?.Training,
        [ModelFile.FirstByteOfOnnx, ..] => ModelDescription.Read(path)?.Training,
        _ => null,
    };

    /// <summary>The classifier inside a denoiser's file; null for any other model.</summary>
    public static (ModelOptions Options, byte[] Content)? HeldClassifier(ModelOptions model, IInputFiles files)
    {
        var path = files.Resolve(model.Path);
        if (!Safetensors.Matches(InputFile.Start(path, 16))
            || (Record(path)?.Settings?["recipe"] as JsonObject)?["classifier"] is not { } stored)
        {
            return null;
        }

        LibTorch.Start(Device.Cpu);
        using var scope = TorchSharp.torch.NewDisposeScope();
        var options = OptionBinder.Bind<ModelOptions>(OptionWriter.ToSetting(stored, path), "recipe.classifier");
        return Safetensors.ReadTensors(path).TryGetValue(NetworkFile.ExtraPrefix + ClassifierTensor, out var content)
            ? (options with { Path = model.Path }, content.bytes.ToArray())
            : null;
    }

    /// <summary>A built-in network: on ONNX Runtime, which is the faster, unless it needs what only libtorch has.</summary>
    public static IBackend Open(string path, ModelOptions options, string key, Device device, bool gradients)
    {
        LibTorch.Start(Device.Cpu);
        var network = NetworkFile.Read(path);
        if (!gradients && options.Runtime != ModelRuntime.Libtorch && SuitsOnnx(options.Precision, device)
            && OnnxExport.Of(network) is { } onnx)
        {
            network.Dispose();
            return OnnxBackend.Open(onnx, options, key, device);
        }

        network.Equilibrium?.Reference = options.Solver ?? new();
        var (channels, height, width) = network.Input;
        return new TorchBackend(network, network.call, options, device)
        {
            Equilibrium = network.Equilibrium,
            InputDimensions = network.Architecture.AnySize ? [-1, channels, -1, -1] : [-1, channels, height, width],
        };
    }

    // Float16 runs on libtorch wherever there is one, as it always has.
    private static bool SuitsOnnx(Precision? precision, Device device) =>
        precision is null or Precision.Float32 or Precision.Tf32 || (precision == Precision.Float16 && device.Kind == DeviceKind.Gpu);
}
