using System.Numerics.Tensors;
using Certify.Methods.Shared.Bounds;

namespace Certify.Methods.Crown.Layers;

/// <summary>What a model does to its logits last. Neither step changes their order.</summary>
internal enum Ending
{
    Logits,
    Softmax,
    LogSoftmax,
}

/// <summary>A classifier as a list of layers, from the values that the attacker changes to the logits.</summary>
/// <param name="Output">The layer whose first <paramref name="Classes"/> values are the logits.</param>
/// <param name="ModelInput">The layer that holds the model file's own input, after resizing and normalisation.</param>
internal sealed record LayeredNetwork(IReadOnlyList<Layer> Layers, int Output, int Classes, Ending Ending, int ModelInput)
{
    public long Values { get; } = Layers.Sum(layer => (long)layer.Size);

    /// <summary>
    /// The share of a sum's absolute terms that covers its rounding. No sum has more than two terms for each value of the network: a
    /// value reads another at most twice, as in x + x, and adds at most two terms to a bound's constant.
    /// </summary>
    public double Rounding => Interval.Rounding(2 * Values);

    /// <summary>The logits of one input, in double precision.</summary>
    public double[] Logits(ReadOnlySpan<float> input)
    {
        Ranges[] values = [.. Layers.Select(layer => new Ranges(layer.Size))];
        for (var i = 0; i < input.Length; i++)
        {
            values[0].Narrow(i, input[i], input[i]);
        }

        foreach (var (index, layer) in Layers.Index())
        {
            if (layer is AffineLayer affine)
            {
                affine.Enclose(values, values[index], rounding: 0);
            }
            else if (layer is RisingLayer rising)
            {
                for (var i = 0; i < layer.Size; i++)
                {
                    var value = rising.Apply(i, values[rising.Source].Lower);
                    values[index].Narrow(i, value, value);
                }
            }
        }

        return [.. Enumerable.Range(0, Classes).Select(values[Output].Centre)];
    }

    /// <summary>How far a runtime's answer lies from these logits, once they have been through the <see cref="Ending"/>.</summary>
    public double Distance(double[] logits, ReadOnlySpan<float> answer)
    {
        var top = TensorPrimitives.Max<double>(logits);
        var total = Ending == Ending.Logits ? 0 : top + Math.Log(logits.Sum(logit => Math.Exp(logit - top)));
        var distance = 0.0;
        for (var i = 0; i < Classes; i++)
        {
            var score = Ending == Ending.Softmax ? Math.Exp(logits[i] - total) : logits[i] - total;
            distance = Math.Max(distance, Math.Abs(answer[i] - score));
        }

        return distance;
    }
}
