using System.Text.RegularExpressions;
using Certify.Core;
using Certify.Core.Files;
using Certify.Engine;
using Certify.Methods.Bayesian.Networks;
using static TorchSharp.torch;

namespace Certify.Methods.Bayesian.Posteriors;

/// <summary>
/// Builds a network from named arrays and a list of layers, such as <c>conv1 stride=2 padding=1, relu, avgpool 2, fc1</c>.
/// </summary>
internal static partial class PosteriorLayout
{
    private const int MaxNumber = 4096;

    /// <param name="layers">Null for numbered dense layers with ReLU between them.</param>
    /// <returns>The layers, their S×D samples or 1×D mean, and the deviations about a mean.</returns>
    /// <exception cref="InputException">The arrays, the list and the input do not fit together.</exception>
    public static (LayerStack Stack, Tensor Weights, Tensor? Std) Assemble(
        StoredWeights stored, string? layers, PosteriorOptions options, Shape input)
    {
        var (stack, arrays) = (new LayerStack(input, stored.Path), new List<WeightArray>());
        var (mean, std) = (stored.TakeNumbers("input_mean"), stored.TakeNumbers("input_std"));
        if ((mean ?? std) is not null && options.Normalises)
        {
            throw new InputException(
                $"{stored.Path} holds its own input_mean or input_std. Leave out model.scale, model.mean and model.std.");
        }

        if ((mean ?? std) is not null || options.Normalises)
        {
            stack.Normalise(mean ?? options.Mean ?? [0], std ?? options.Std ?? [1], options.Scale ?? 1);
        }

        // A list that was stored as JSON or printed by Python reads the same.
        var entries = layers?.Split([',', ';', '\n', '\r']).Select(entry => entry.Trim(' ', '\t', '[', ']', '"', '\'')) ?? Numbered(stored);
        foreach (var entry in entries.Where(entry => entry.Length > 0))
        {
            arrays.AddRange(Add(stack, entry, stored));
        }

        if (layers is null && stack.Layers.Any(layer => layer is Affine { Window: not null }))
        {
            throw Unlisted(stored);
        }

        (mean, std) = (stored.TakeNumbers("output_mean"), stored.TakeNumbers("output_std"));
        if ((mean ?? std) is not null)
        {
            stack.Restore(mean ?? [0], std ?? [1]);
        }

        stored.RequireAllTaken();
        var (weights, deviations) = Join(arrays, stack.Weights, stored);
        return (stack, weights, deviations);
    }

    private static WeightArray[] Add(LayerStack stack, string entry, StoredWeights stored)
    {
        var words = entry.Split([' ', '\t', '='], StringSplitOptions.RemoveEmptyEntries);
        if (words is [var name, ..] && stored.TakeWeights($"{name}.weight") is { } weights)
        {
            ((long, long)? Stride, (long, long)? Padding) window = default;
            foreach (var setting in words.Skip(1).Chunk(2))
            {
                window = (setting[0].ToLowerInvariant(), Pair(setting.ElementAtOrDefault(1))) switch
                {
                    ("stride", ( > 0, > 0) stride) => (stride, window.Padding),
                    ("padding", { } padding) => (window.Stride, padding),
                    _ => throw Unknown(),
                };
            }

            stack.Weigh(name, weights.Dimensions, window.Stride, window.Padding);
            var outputs = weights.Dimensions[0];
            var bias = stored.TakeWeights($"{name}.bias") ?? new WeightArray(name, [outputs], zeros(1, outputs, ScalarType.Float64), null);
            return bias.Dimensions.SequenceEqual([outputs])
                ? [weights, bias]
                : throw new InputException(
                    $"{stored.Path}: {name}.bias is {string.Join('×', bias.Dimensions)}, but there are {outputs} outputs.");
        }

        var shape = stack.Output;
        Layer? layer = Array.ConvertAll(words, word => word.ToLowerInvariant()) switch
        {
            ["flatten"] => null,
            ["relu"] => new Relu(shape),
            [("tanh" or "sigmoid") and var kind] => new Squash(shape, Logistic: kind == "sigmoid"),
            [("avgpool" or "maxpool") and var kind, var text] when int.TryParse(text, out var side) && side > 0 =>
                side <= Math.Min(shape.Height, shape.Width)
                    ? new Pool(shape, side, Largest: kind == "maxpool")
                    : throw new InputException(
                        $"{stored.Path}: the layer '{entry}' gets only {shape} values. Check the layers and the data."),
            _ => throw Unknown(),
        };
        if (layer is not null)
        {
            stack.Add(layer);
        }

        return [];

        InputException Unknown() => new(
            $"{stored.Path}: the layer '{Excerpt.Of(entry)}' is unknown, or listed twice. Use relu, tanh, sigmoid, flatten, avgpool N, "
            + $"maxpool N, or one of the file's own ({Excerpt.Of(stored.Layers)}), with stride=N and padding=N or NxM for a convolution.");
    }

    private static (long, long)? Pair(string? text) =>
        text?.Split('x').Select(side => int.TryParse(side, out var number) && number is >= 0 and <= MaxNumber ? number : -1).ToList() is
        { Count: 1 or 2 } sides && !sides.Contains(-1) ? (sides[0], sides[^1]) : null;

    // Only names that differ in a number say in which order they come.
    private static IEnumerable<string> Numbered(StoredWeights stored) =>
        stored.Layers.Select(name => Number().Replace(name, "", 1)).Distinct().Count() <= 1
            ? stored.Layers.OrderBy(name => name.Length).ThenBy(name => name, StringComparer.Ordinal)
                .SelectMany(name => new[] { "relu", name }).Skip(1)
            : throw Unlisted(stored);

    private static InputException Unlisted(StoredWeights stored) => new(
        $"{stored.Path} does not list its layers ({Excerpt.Of(stored.Layers)}), as all but numbered dense ones must. "
        + "Set model.layers to them in order, with what lies between: [conv1 stride=2 padding=1, relu, fc1].");

    private static (Tensor Weights, Tensor? Std) Join(List<WeightArray> arrays, int weights, StoredWeights stored)
    {
        var most = arrays.MaxBy(array => array.Values.shape[0])
            ?? throw new InputException($"{stored.Path} holds no weights. It needs arrays such as fc1.weight_mean and fc1.weight_std.");
        var samples = most.Values.shape[0];
        if (samples > 1
            && arrays.Find(array => array.Std is not null || (array.Values.shape[0] is > 1 and var own && own != samples)) is { } odd)
        {
            throw new InputException($"{stored.Path}: {most.Name} has {samples} samples, so {odd.Name} needs as many, or fixed values.");
        }

        return samples * weights > PosteriorFile.MaxValues
            ? throw new InputException(
                $"{stored.Path} has {samples:N0} samples of {weights:N0} weights; the limit is {PosteriorFile.MaxValues:N0} in all.")
            : (cat([.. arrays.Select(array => array.Values.expand(samples, -1))], 1),
                samples > 1 ? null : cat([.. arrays.Select(array => array.Std ?? zeros_like(array.Values))], 1));
    }

    [GeneratedRegex("[0-9]+")]
    private static partial Regex Number();
}
