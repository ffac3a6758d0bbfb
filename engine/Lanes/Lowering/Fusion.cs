using System.Numerics.Tensors;

namespace Certify.Engine.Lanes.Lowering;

/// <summary>Merges each pointwise layer into the layer before it, where nothing else reads what lies between them.</summary>
internal static class Fusion
{
    public static List<Layer> Fuse(IReadOnlyList<Layer> layers, FeatureMap output)
    {
        var reads = layers.SelectMany(layer => layer.Inputs).Append(output).CountBy(map => map).ToDictionary();
        List<Layer> fused = [];
        foreach (var layer in layers)
        {
            fused.Add(layer is Pointwise next ? Merge(next) ?? Merge(Commuted(next)) ?? next : layer);
        }

        return fused;

        // The merged layer takes the later place, by which its residual has been computed.
        Layer? Merge(Pointwise? next)
        {
            var at = next is not null && reads[next.Input] == 1 ? fused.FindLastIndex(layer => layer.Output == next.Input) : -1;
            if (at < 0 || fused[at] is not AffineLayer { Relu: false } first || (first.Residual is not null && !IsOnlyRelu(next!)))
            {
                return null;
            }

            fused.RemoveAt(at);
            var merged = KeepsValues(next!) ? first : Scaled(first, next!.Weights, next.Bias);
            return merged with { Output = next!.Output, Residual = first.Residual ?? next.Residual, Relu = next.Relu };
        }
    }

    private static bool KeepsValues(Pointwise layer) =>
        !layer.Weights.AsSpan().ContainsAnyExcept(1) && !layer.Bias.AsSpan().ContainsAnyExcept(0);

    private static bool IsOnlyRelu(Pointwise layer) => layer.Residual is null && KeepsValues(layer);

    private static Pointwise? Commuted(Pointwise sum) =>
        sum.Residual is { } residual && KeepsValues(sum) ? sum with { Input = residual, Residual = sum.Input } : null;

    private static AffineLayer Scaled(AffineLayer layer, float[] scale, float[] shift)
    {
        var weights = new float[layer.Weights.Length];
        var bias = new float[scale.Length];
        var terms = weights.Length / scale.Length;
        for (var channel = 0; channel < scale.Length; channel++)
        {
            TensorPrimitives.Multiply(layer.Weights.AsSpan(channel * terms, terms), scale[channel], weights.AsSpan(channel * terms, terms));
            bias[channel] = MathF.FusedMultiplyAdd(layer.Bias[channel], scale[channel], shift[channel]);
        }

        return layer with { Weights = weights, Bias = bias };
    }
}
