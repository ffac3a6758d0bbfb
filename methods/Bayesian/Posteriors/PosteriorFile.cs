using System.Security.Cryptography;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Files;
using Certify.Engine;
using Certify.Engine.Arrays;
using Certify.Engine.Models.Torch;
using Certify.Engine.Networks;
using Certify.Engine.Training.Data;
using Certify.Methods.Bayesian.Networks;
using static TorchSharp.torch;

namespace Certify.Methods.Bayesian.Posteriors;

/// <summary>Opens a posterior's file, which is recognised by its content.</summary>
internal static class PosteriorFile
{
    /// <summary>The extra tensors of a trained network: 1×D deviations about its weights, or S×D samples in place of them.</summary>
    public const string StdTensor = "posterior_std", SamplesTensor = "posterior_samples";

    public const long MaxValues = 1L << 28;

    private const int CurrentVersion = 1;
    private const string LayersKey = "layers", VersionKey = "version";

    /// <param name="input">The size of the data's inputs.</param>
    /// <exception cref="InputException">It is no posterior, or does not take such inputs.</exception>
    public static Posterior Read(PosteriorOptions options, Shape input, IWorkspace workspace)
    {
        var (path, device) = (workspace.Files.Resolve(options.Path), LibTorch.Start(workspace.Device));
        LibTorch.MakeRepeatable();
        using var scope = NewDisposeScope();
        using var untracked = no_grad();
        var listsLayers = true;
        var (stack, weights, std) = InputFile.Start(path, 16) switch
        {
            var head when Safetensors.Matches(head) => NetworkFile.Describe(path) is null
                ? Named(Safetensors.ReadTensors(path), Safetensors.ReadMetadata(path))
                : Trained(path, options, input),
            [(byte)'P', (byte)'K', ..] => Archive(),
            _ => throw new InputException(
                $"{options.Path} is no posterior. The method bayesian reads what certify train writes, or safetensors or .npz with arrays "
                + "such as fc1.weight_mean and fc1.weight_std. ONNX, TorchScript and pickles hold no distribution that it can read."),
        };
        return new Posterior(stack, weights, std, device, path) { AssumesRelu = !listsLayers && stack.Layers.OfType<Relu>().Any() };

        (LayerStack, Tensor, Tensor?) Archive()
        {
            using var file = NpzFile.Open(path);
            var (tensors, texts, free) = (new Dictionary<string, Tensor>(), new Dictionary<string, string>(), MaxValues);
            foreach (var (name, array) in file.Names.Select(name => (name, file[name])))
            {
                if ((free -= array.Length) < 0)
                {
                    throw new InputException($"{path} holds more values than the limit of {MaxValues:N0}. Keep fewer samples.");
                }

                if (name is LayersKey or VersionKey)
                {
                    texts[name] = string.Join(',', array.ReadStrings());
                }
                else
                {
                    tensors[name] = tensor(array.ReadAll<double>()).reshape([.. array.Shape.Select(side => (long)side)]);
                }
            }

            return Named(tensors, texts);
        }

        (LayerStack, Tensor, Tensor?) Named(IReadOnlyDictionary<string, Tensor> tensors, IReadOnlyDictionary<string, string> texts)
        {
            if (texts.TryGetValue(VersionKey, out var version) && version.Trim() != $"{CurrentVersion}")
            {
                throw new InputException($"{path} has the layout version {Excerpt.Of(version)}, and this certify reads {CurrentVersion}.");
            }

            var layers = options.Layers is { } given ? string.Join(',', given) : texts.GetValueOrDefault(LayersKey);
            listsLayers = layers is not null;
            return PosteriorLayout.Assemble(new StoredWeights(tensors, path), layers, options, input);
        }
    }

    public static InputHash Hash(PosteriorOptions options, IInputFiles files)
    {
        var path = files.Resolve(options.Path);
        using var stream = InputFile.Open(path);
        return new InputHash("model", Convert.ToHexStringLower(SHA256.HashData(stream))) { Files = [path] };
    }

    // A network from any other recipe is a posterior of one sample.
    private static (LayerStack, Tensor, Tensor?) Trained(string path, PosteriorOptions options, Shape input)
    {
        if (options.Normalises || options.Layers is not null)
        {
            throw new InputException(
                $"{path} is from certify train, and holds its own layers and normalisation. Give model as a plain path.");
        }

        using var network = NetworkFile.Read(path);
        var (stack, tensors) = LayerStack.Of(network, path);
        static bool IsFlat(Shape shape) => shape.Height == 1 && (shape.Channels == 1 || shape.Width == 1);
        if (network.Input != input && !(IsFlat(input) && IsFlat(network.Input) && network.Input.Length == input.Length))
        {
            throw new InputException(
                $"{path} takes inputs of {network.Input}, but the data's are {input}. Use the data that it was made for.");
        }

        var stored = Safetensors.ReadTensors(path);
        Tensor? Extra(string name) => stored.GetValueOrDefault(NetworkFile.ExtraPrefix + name);
        if (Extra(RegressionSet.ScaleTensor)?.to(ScalarType.Float64).data<double>().ToArray() is [var mean, var deviation])
        {
            stack.Restore([mean], [deviation]);
        }

        var (weights, std) = (Extra(SamplesTensor) ?? cat([.. tensors.Select(part => part.flatten())]).unsqueeze(0), Extra(StdTensor));
        return weights.shape is [> 0, var count] && count == stack.Weights && (std is null || std.shape.SequenceEqual([1, count]))
            ? (stack, weights, std)
            : throw new InputException($"{path} has a posterior that does not fit its {stack.Weights:N0} weights. Copy the file again.");
    }
}
