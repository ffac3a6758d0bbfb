using System.Runtime.CompilerServices;

namespace Certify.Methods.Crown.Layers;

/// <summary>A matrix W from an earlier layer's values to a layer's own. Each output reads an input at most once.</summary>
internal abstract class LinearMap(int source)
{
    public int Source { get; } = source;

    /// <summary>Adds W × inputs to the sums.</summary>
    public abstract void Spread(IntervalSum[] inputs, IntervalSum[] sums);

    /// <summary>Adds Wᵀ × outputs to the inputs, except those that are always 0.</summary>
    /// <returns>The packs that it multiplied.</returns>
    public abstract long Backward(PackedLayer outputs, PackedLayer inputs, Ranges ranges);

    /// <summary>Adds W × inputs to the outputs that are already live.</summary>
    public abstract void Forward(PackedLayer inputs, PackedLayer outputs);
}

/// <summary>A map with few weights for each output, such as a scaling, a mean or a rearrangement.</summary>
/// <param name="starts">Where each output's entries begin, and then where the last one's end.</param>
internal sealed class SparseMap(int source, int[] starts, int[] columns, double[] weights) : LinearMap(source)
{
    /// <summary>Each output is a multiple of one input, or of none where the column is −1.</summary>
    public static SparseMap Picking(int source, int[] columns, Func<int, double> weight)
    {
        var starts = new int[columns.Length + 1];
        for (var i = 0; i < columns.Length; i++)
        {
            starts[i + 1] = starts[i] + (columns[i] < 0 ? 0 : 1);
        }

        var picking = Enumerable.Range(0, columns.Length).Where(i => columns[i] >= 0);
        return new SparseMap(source, starts, Array.FindAll(columns, column => column >= 0), [.. picking.Select(weight)]);
    }

    /// <param name="weight">Given the output and the place in its group.</param>
    public static SparseMap Summing(int source, int[][] groups, Func<int, int, double> weight)
    {
        var starts = new int[groups.Length + 1];
        for (var i = 0; i < groups.Length; i++)
        {
            starts[i + 1] = starts[i] + groups[i].Length;
        }

        var weights = groups.SelectMany((group, i) => group.Select((_, place) => weight(i, place)));
        return new SparseMap(source, starts, [.. groups.SelectMany(group => group)], [.. weights]);
    }

    public override void Spread(IntervalSum[] inputs, IntervalSum[] sums)
    {
        for (var i = 0; i < sums.Length; i++)
        {
            for (var entry = starts[i]; entry < starts[i + 1]; entry++)
            {
                sums[i] = sums[i].Plus(inputs[columns[entry]], weights[entry]);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override long Backward(PackedLayer outputs, PackedLayer inputs, Ranges ranges)
    {
        var products = 0L;
        foreach (var i in outputs)
        {
            for (var entry = starts[i]; entry < starts[i + 1]; entry++)
            {
                if (!ranges.IsZero[columns[entry]])
                {
                    inputs.Add(columns[entry], outputs.Packs[i] * weights[entry]);
                    products++;
                }
            }
        }

        return products;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Forward(PackedLayer inputs, PackedLayer outputs)
    {
        foreach (var i in outputs)
        {
            for (var entry = starts[i]; entry < starts[i + 1]; entry++)
            {
                if (inputs.Live[columns[entry]])
                {
                    outputs.Add(i, inputs.Packs[columns[entry]] * weights[entry]);
                }
            }
        }
    }
}
