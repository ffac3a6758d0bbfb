using System.Runtime.CompilerServices;
using Certify.Methods.Crown.Layers;

namespace Certify.Methods.Crown.Bounds;

/// <summary>Adam's running means (Kingma and Ba, 2015), for one parameter at each of a network's values.</summary>
internal sealed class Adam(LayeredNetwork network)
{
    // The share of the past that each mean keeps. Both are short, since an ascent has few steps.
    private const double MeanMemory = 0.5;
    private const double SquareMemory = 0.9;

    private readonly PackedLayer[] _means = PackedLayer.For(network);
    private readonly PackedLayer[] _squares = PackedLayer.For(network);

    /// <summary>What makes up for the means' start at 0, in a step counted from 0.</summary>
    public static double Correction(int step) => Math.Sqrt(1 - Math.Pow(SquareMemory, step + 1)) / (1 - Math.Pow(MeanMemory, step + 1));

    public void Reset() => PackedLayer.Clear([.. _means, .. _squares]);

    /// <summary>Where to move a parameter, by about 1 at most.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Pack Direction(int layer, int index, Pack gradient)
    {
        var mean = Blend(_means[layer], index, gradient, MeanMemory);
        var square = Blend(_squares[layer], index, gradient * gradient, SquareMemory);
        return mean / (square.Sqrt() + Pack.All(Ranges.Underflow));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Pack Blend(PackedLayer means, int index, Pack value, double memory)
    {
        means.Add(index, default);
        means.Packs[index] = (value * (1 - memory)).Plus(means.Packs[index], memory);
        return means.Packs[index];
    }
}
