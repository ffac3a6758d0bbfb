using System.Runtime.CompilerServices;
using Certify.Methods.Crown.Layers;

namespace Certify.Methods.Crown.Bounds;

/// <summary>
/// Tightens a bound by gradient ascent on the slopes below its undecided ReLUs (Xu et al., 2021). Each lane has slopes of its own.
/// Every pass gives a valid bound whatever the slopes, so nothing here needs to be exact. One thread uses an instance at a time.
/// </summary>
/// <remarks>
/// The bound is the value of the relaxed network, in which each ReLU is the line that the pass chose, at its worst input. So its derivative
/// in a slope is that ReLU's coefficient times the ReLU's input there, which one forward pass finds.
/// </remarks>
internal sealed class SlopeAscent(LayeredNetwork network, BackwardPass pass, Action checkCancelled)
{
    // The first step, which then falls evenly to 0.
    private const double FirstRate = 0.5;

    private readonly PackedLayer[] _values = PackedLayer.For(network);
    private readonly PackedLayer[] _slopes = PackedLayer.For(network);
    private readonly Adam _ofSlopes = new(network);
    private readonly Adam _ofMultipliers = new(network);

    /// <summary>Those of the bounds in hand.</summary>
    public Cases Cases { get; private set; } = Cases.None;

    /// <summary>Where the pass writes the input at which its bound is least.</summary>
    public PackedLayer WorstInput => _values[0];

    /// <summary>The slopes that have moved from their usual values.</summary>
    public PackedLayer In(int layer) => _slopes[layer];

    /// <summary>The best bound on each lane's sum that so many steps meet.</summary>
    public Pack Least(Enclosure known, int top, IReadOnlyList<Term> terms, int steps, Cases cases)
    {
        Cases = cases;
        PackedLayer.Clear(_slopes);
        _ofSlopes.Reset();
        _ofMultipliers.Reset();
        var best = Pack.All(double.NegativeInfinity);
        for (var step = 0; ; step++)
        {
            checkCancelled();
            PackedLayer.Clear(_values);
            best = best.Max(pass.Least(known, top, terms, this));
            if (step == steps || !Ascend(known, top, FirstRate * Adam.Correction(step) * (steps - step) / steps))
            {
                return best;
            }
        }
    }

    /// <summary>Runs the relaxed network forwards and moves each slope on the way; false if there is none to move.</summary>
    private bool Ascend(Enclosure known, int top, double rate)
    {
        var moved = false;
        for (var layer = 1; layer <= top; layer++)
        {
            if (pass.Coefficients[layer].IsEmpty)
            {
                continue;
            }

            if (network.Layers[layer] is AffineLayer affine)
            {
                Forward(affine, layer);
            }
            else
            {
                var inputs = _values[((RisingLayer)network.Layers[layer]).Source].Packs;
                moved |= Forward(known.Lines[layer], layer, inputs, rate);
                Cases.Forward(known, layer, inputs, _values[layer].Packs, _ofMultipliers, rate);
            }
        }

        return moved;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Forward(AffineLayer affine, int layer)
    {
        foreach (var i in pass.Coefficients[layer])
        {
            _values[layer].Add(i, Pack.All(affine.Bias[i]));
        }

        foreach (var term in affine.Terms)
        {
            term.Forward(_values[term.Source], _values[layer]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool Forward(Relaxation[] lines, int layer, Pack[] inputs, double rate)
    {
        var (coefficients, slopes) = (pass.Coefficients[layer], _slopes[layer]);
        foreach (var i in coefficients)
        {
            var (below, above, leastSlope) = lines[i];
            var a = coefficients.Packs[i];
            var slope = slopes.Live[i] ? slopes.Packs[i] : Pack.All(below.Slope);
            var low = (inputs[below.Input] * slope) + Pack.All(below.Intercept);
            _values[layer].Add(i, a.IfPositive(low, Pack.All(above.Intercept).Plus(inputs[above.Input], above.Slope)));
            if (lines[i].HasFreeSlope)
            {
                var wanted = slope.Plus(_ofSlopes.Direction(layer, i, a.IfPositive(a * inputs[below.Input], default)), rate);

                // In this order, a step that is NaN also ends within the valid slopes.
                slopes.Add(i, default);
                slopes.Packs[i] = Pack.All(1).Min(Pack.All(leastSlope).Max(wanted));
            }
        }

        return !slopes.IsEmpty;
    }
}
