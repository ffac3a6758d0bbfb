using Certify.Core;
using Certify.Core.Files;
using static TorchSharp.torch;

namespace Certify.Methods.Bayesian.Posteriors;

/// <summary>A layer's weights or biases, flattened.</summary>
/// <param name="Values">S×n samples, or the 1×n mean or fixed values.</param>
/// <param name="Std">1×n, for Gaussians.</param>
internal sealed record WeightArray(string Name, long[] Dimensions, Tensor Values, Tensor? Std);

/// <summary>The named arrays of a user's posterior. Each is taken once, so that none can be left out of the network unnoticed.</summary>
internal sealed class StoredWeights(IReadOnlyDictionary<string, Tensor> tensors, string path)
{
    private readonly Dictionary<string, Tensor> _left = new(tensors);

    public string Path => path;

    /// <summary>The names in front of <c>.weight</c>.</summary>
    public IReadOnlyList<string> Layers { get; } =
        [.. tensors.Keys.Select(name => name[..Math.Max(0, name.LastIndexOf(".weight", StringComparison.Ordinal))]).Distinct()
            .Except([""])];

    public double[]? TakeNumbers(string name) => Take(name)?.to(ScalarType.Float64).contiguous().data<double>().ToArray();

    /// <param name="name">Such as <c>fc1.weight</c>.</param>
    /// <returns>Null where the file has no such values.</returns>
    public WeightArray? TakeWeights(string name)
    {
        if (Take($"{name}_samples") is { } samples)
        {
            return samples.shape is [> 0, _, ..] && samples.NumberOfElements > 0
                ? new WeightArray(name, samples.shape[1..], samples.flatten(1).to(ScalarType.Float64), null)
                : throw new InputException(
                    $"{path}: {name}_samples is {Size(samples)}. It needs one sample or more, along its first axis.");
        }

        if ((Take($"{name}_mean") ?? Take($"{name}_mu")) is not { } mean)
        {
            return Take(name) is { } plain ? new WeightArray(name, plain.shape, Row(plain), null) : null;
        }

        var std = Take($"{name}_std") ?? Take($"{name}_sigma")
            ?? (Take($"{name}_rho")?.to(ScalarType.Float64) is { } rho ? logaddexp(rho, zeros_like(rho)) : null);
        return std is not null && std.shape.SequenceEqual(mean.shape)
            ? new WeightArray(name, mean.shape, Row(mean), Row(std))
            : throw new InputException(
                $"{path}: the mean of {name} is {Size(mean)}, and needs standard deviations of that size in {name}_std.");
    }

    public void RequireAllTaken()
    {
        if (_left.Count > 0)
        {
            throw new InputException(
                $"{path} has arrays that no layer uses: {Excerpt.Of(_left.Keys.Order(StringComparer.Ordinal))}. "
                + "List their layer, or remove them. Arrays are named LAYER.weight and LAYER.bias, "
                + "followed by _mean and _std, by _samples, or by nothing if fixed.");
        }
    }

    private static Tensor Row(Tensor values) => values.flatten().unsqueeze(0).to(ScalarType.Float64);

    private static string Size(Tensor values) => string.Join('×', values.shape.DefaultIfEmpty(1));

    private Tensor? Take(string name) => _left.Remove(name, out var values) ? values : null;
}
