using Certify.Core;
using Certify.Core.Contract;
using Certify.Engine.Models.Devices;
using Certify.Engine.Onnx;
using Certify.Engine.Onnx.Reading;
using Google.Protobuf;
using Microsoft.ML.OnnxRuntime;

namespace Certify.Engine.Models.Onnx;

/// <summary>A session of ONNX Runtime on a device, with the changes to the graph that the model's options ask for.</summary>
/// <param name="Converted">The format that a float32 graph has been made to compute in; null if it computes as its file says.</param>
/// <param name="TopClass">The outputs that were added, if any.</param>
internal sealed record OnnxSession(InferenceSession Runtime, Device Device, Precision? Converted, TopClassOutputs? TopClass) : IDisposable
{
    /// <summary>The graph's own outputs.</summary>
    public IEnumerable<string> Outputs => Runtime.OutputNames.Where(name => name != TopClass?.Classes && name != TopClass?.Dimensions);

    /// <summary>The operators for which the GPU has no kernel.</summary>
    public IReadOnlyList<string> OperatorsOnCpu => Device.Kind == DeviceKind.Cpu ? [] : CpuOperators.Of(Runtime);

    /// <exception cref="OnnxRuntimeException">The runtime refuses the graph.</exception>
    public static OnnxSession Open(ModelSource source, ModelOptions options, string key, Device device)
    {
        if (options.Precision == Precision.Tf32 && device.Kind != DeviceKind.Cuda)
        {
            throw Tf32Unavailable(options);
        }

        // WebGPU allows no call of any kind beside a running batch.
        using var turn = DeviceQueue.Of(device)?.TakeTurn();
        if (device.Kind == DeviceKind.Cpu && options.Precision != Precision.Float16)
        {
            using var plain = OnnxRuntimeSetup.Options(device, Precision.Float32);
            return new OnnxSession(Load(source, plain), device, null, null);
        }

        var model = OnnxModel.Read(source);
        var input = model.Graph.Inputs.FirstOrDefault(value => value.Dimensions is not { Length: < 2 });
        var converted = input?.Type == OnnxType.Float32 && options.Precision is Precision.Float16 or Precision.Tf32
            ? options.Precision
            : null;
        if (converted == Precision.Float16 && !HalfPrecision.Convert(model))
        {
            throw new InputException(
                $"{key}.precision = float16 would change nothing: {options.Path} has no convolution or matrix product. Leave it out.");
        }

        var topClass = device.Kind != DeviceKind.Cpu && options.Segments ? TopClassOf(model, input, options, key) : null;
        topClass?.AddTo(model);
        var precision = converted ?? (input?.Type == OnnxType.Float16 ? Precision.Float16 : Precision.Float32);
        using var settings = OnnxRuntimeSetup.Options(device, precision);
        var changed = topClass is not null || converted == Precision.Float16;
        return new OnnxSession(changed ? LoadChanged(model, settings) : Load(source, settings), device, converted, topClass);
    }

    public static InputException Tf32Unavailable(ModelOptions options) =>
        new($"precision = tf32 cannot apply to {options.Path}. It needs ONNX Runtime on --device cuda, a float32 ONNX model or a "
            + "built-in network, and no gradients. Leave it out, or use float16.");

    public void Dispose()
    {
        using var turn = DeviceQueue.Of(Device)?.TakeTurn();
        Runtime.Dispose();
    }

    private static InferenceSession Load(ModelSource source, SessionOptions settings) =>
        source.Content is null ? new InferenceSession(source.Name, settings) : new InferenceSession(source.Content, settings);

    private static InferenceSession LoadChanged(OnnxModel model, SessionOptions settings)
    {
        if (model.ExternalFiles.Count > 0)
        {
            var folder = Path.GetDirectoryName(Path.GetFullPath(model.Source.Name));
            settings.AddSessionConfigEntry("session.model_external_initializers_file_folder_path", folder);
        }

        foreach (var tensor in StoredTensors.All(model.Proto).Where(tensor => tensor.HasOwnLength))
        {
            var values = StoredTensors.Read(tensor, model.Source).ToBytes();
            tensor.ClearOwnOffset();
            tensor.ClearOwnLength();
            tensor.Raw = UnsafeByteOperations.UnsafeWrap(values);
        }

        return new InferenceSession(model.Proto.ToByteArray(), settings);
    }

    private static TopClassOutputs? TopClassOf(OnnxModel model, OnnxValue? input, ModelOptions options, string key)
    {
        var outputs = model.Graph.Outputs;
        var candidates =
            outputs.Select(value => new OutputChoice.Candidate(value.Name, value.Type.IsReal() ? value.Dimensions ?? [] : null));
        try
        {
            var scores = outputs[OutputChoice.Pick([.. candidates], options, key)];
            var declared = input?.Dimensions is { Length: 4 } image ? image : [-1, -1, -1, -1];
            var axis = InputForm.HasChannelsLast(options, declared[1], declared[3]) ? 3 : 1;
            return scores.Dimensions is null or [] or { Length: 4 } ? new TopClassOutputs(scores.Name, axis) : null;
        }
        catch (InputException)
        {
            // The runtime knows more of the outputs than the file declares, and may yet find the scores among them.
            return null;
        }
    }
}
