using System.Runtime.CompilerServices;
using Certify.Methods.Crown.Layers;

namespace Certify.Methods.Crown.Bounds;

/// <summary>All that is known of a network's values on one ball: by layer, their intervals and the lines about those that bend.</summary>
internal sealed record Enclosure(Ball Ball, Ranges[] Ranges, Relaxation[][] Lines);

/// <summary>One term of a sum of a layer's values. Each lane holds another sum.</summary>
internal readonly record struct Term(int Lane, int Index, double Coefficient)
{
    /// <summary>The label's logit less a rival's.</summary>
    public static Term[] Margin(int lane, int label, int rival) => [new(lane, label, 1), new(lane, rival, -1)];
}

/// <summary>
/// CROWN (Zhang et al., 2018): a lower bound on a sum of one layer's values, carried back to the input as a linear function.
/// One thread uses an instance at a time.
/// </summary>
/// <remarks>
/// Between steps, sum ≥ constant + Σ aᵢxᵢ − slack holds in real numbers, for the coefficients aᵢ as they are stored. A step replaces one
/// aᵢxᵢ by aᵢ times xᵢ's own affine form or line. Its products are rounded, and added into sums of at most n terms, so together they are
/// off by at most n·2⁻⁵³·|aᵢ|·sᵢ, to first order, where sᵢ bounds the absolute terms of that form on the ball (Higham, 2002, section 3.1).
/// <see cref="Ranges.Slack"/> is more than 8n·2⁻⁵³·sᵢ, and the step adds |aᵢ| times it to the slack. The factor 8 pays for the higher
/// orders, for weights and lines that are a few units off in the last place, and for the rounding of the slack itself.
/// </remarks>
internal sealed class BackwardPass(LayeredNetwork network)
{
    private Pack _constant;
    private Pack _slack;

    /// <summary>By layer, the coefficients that the last pass gave its values.</summary>
    public PackedLayer[] Coefficients { get; } = PackedLayer.For(network);

    /// <summary>The packs multiplied so far: a measure of work that, unlike time, is the same on every machine.</summary>
    public long Products { get; private set; }

    /// <summary>A lower bound on each lane's sum. It is NaN or infinite where the numbers overflow.</summary>
    /// <param name="slopes">Replaces the usual slopes below ReLUs, and may restrict each lane to a case.</param>
    /// <param name="relax">If false, a value that bends is replaced by its interval, and the pass goes no further there.</param>
    public Pack Least(Enclosure known, int top, IEnumerable<Term> terms, SlopeAscent? slopes = null, bool relax = true)
    {
        PackedLayer.Clear(Coefficients);
        _constant = default;
        _slack = Pack.All(Ranges.Underflow);
        foreach (var term in terms)
        {
            Coefficients[top].Add(term.Index, Pack.InLane(term.Lane, term.Coefficient));
        }

        for (var layer = top; layer >= 0; layer--)
        {
            if (Coefficients[layer].IsEmpty)
            {
                continue;
            }

            AllowForRounding(Coefficients[layer], known.Ranges[layer].Slack);
            switch (network.Layers[layer])
            {
                case AffineLayer affine:
                    Substitute(affine, Coefficients[layer], known.Ranges);
                    break;
                case RisingLayer rising when relax:
                    _slack += slopes?.Cases.Backward(known, layer, Coefficients[layer], Coefficients[rising.Source]) ?? default;
                    Relax(Coefficients[layer], known.Lines[layer], slopes?.In(layer), Coefficients[rising.Source]);
                    break;
                case RisingLayer:
                    Settle(Coefficients[layer], known.Ranges[layer]);
                    break;
                default:
                    _constant += known.Ball.Least(Coefficients[layer], slopes?.WorstInput);
                    break;
            }
        }

        return _constant - _slack;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AllowForRounding(PackedLayer coefficients, double[] slack)
    {
        var sum = _slack;
        foreach (var i in coefficients)
        {
            sum = sum.Plus(coefficients.Packs[i].Abs(), slack[i]);
        }

        _slack = sum;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Substitute(AffineLayer layer, PackedLayer coefficients, Ranges[] ranges)
    {
        var sum = _constant;
        foreach (var i in coefficients)
        {
            sum = sum.Plus(coefficients.Packs[i], layer.Bias[i]);
        }

        _constant = sum;
        foreach (var term in layer.Terms)
        {
            Products += term.Backward(coefficients, Coefficients[term.Source], ranges[term.Source]);
        }
    }

    // A positive coefficient takes the line below, and a negative one the line above.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Relax(PackedLayer coefficients, Relaxation[] lines, PackedLayer? slopes, PackedLayer inputs)
    {
        var sum = _constant;
        foreach (var i in coefficients)
        {
            var (below, above, _) = lines[i];
            var positive = coefficients.Packs[i].IfPositive(coefficients.Packs[i], default);
            var negative = coefficients.Packs[i] - positive;
            var slope = slopes is not null && slopes.Live[i] ? slopes.Packs[i] : Pack.All(below.Slope);
            sum = sum.Plus(positive, below.Intercept).Plus(negative, above.Intercept);
            if (below.Input == above.Input)
            {
                inputs.Add(below.Input, (positive * slope).Plus(negative, above.Slope));
            }
            else
            {
                inputs.Add(below.Input, positive * slope);
                inputs.Add(above.Input, negative * above.Slope);
            }
        }

        _constant = sum;
    }

    private void Settle(PackedLayer coefficients, Ranges ranges)
    {
        foreach (var i in coefficients)
        {
            _constant += coefficients.Packs[i] * coefficients.Packs[i].IfPositive(Pack.All(ranges.Lower[i]), Pack.All(ranges.Upper[i]));
        }
    }
}
