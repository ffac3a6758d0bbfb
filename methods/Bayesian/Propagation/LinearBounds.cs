using Certify.Methods.Bayesian.Networks;
using Certify.Methods.Shared.Bounds;
using static TorchSharp.torch;

namespace Certify.Methods.Bayesian.Propagation;

/// <summary>
/// Linear bound propagation (Wicker et al., Appendix C). With z ≥ zL, McCormick's planes give
/// WL·(z − zL) + W·zL ≤ W·z ≤ WU·(z − zL) + W·zL.
/// The paper carries these forwards, with a coefficient for every weight. The same sums taken from the output backwards need one only for
/// each unit: the weights enter through W·zL alone, whose range is known.
/// </summary>
/// <param name="values">Bounds on the input of each layer so far, and on the last one's output.</param>
/// <param name="tighten">
/// Let a unit's positive and negative coefficients cancel before its relaxation is chosen, and keep the best bound met at any layer.
/// </param>
internal sealed class LinearBounds(IReadOnlyList<Layer> layers, IReadOnlyList<Interval> values, WeightBoxes boxes, bool tighten)
{
    /// <summary>B×1×S bounds on S weighted sums of the last of the values.</summary>
    /// <param name="sums">S×F coefficients.</param>
    public Interval Of(Tensor sums)
    {
        var count = sums.shape[0];
        var least = Least(cat([sums, -sums]).unsqueeze(0)).transpose(1, 2);
        return new Interval(least.narrow(2, 0, count), -least.narrow(2, count, count));
    }

    private static Tensor Dot(Tensor coefficients, Tensor row) => coefficients.matmul(row.transpose(1, 2));

    private static Tensor Down(Tensor value) => value - ((value.abs() * Interval.Rounding(0)) + 1e-290);

    // Throughout, each sum is at least constant + (positive + negative)·(the values at this depth), for the exact values.
    private Tensor Least(Tensor sums)
    {
        var (positive, negative) = (sums.clamp_min(0), sums.clamp_max(0));
        var constant = zeros([boxes.Count, sums.shape[1], 1], sums.dtype, sums.device);
        var first = layers.Index().First(layer => layer.Item is Affine).Index;
        var (best, depth) = (constant - double.PositiveInfinity, values.Count - 1);
        for (; depth > first && layers[depth - 1] is not Pool { Largest: true }; depth--)
        {
            var (input, norm) = (values[depth - 1], (positive - negative).sum(2, keepdim: true));
            switch (layers[depth - 1])
            {
                case Affine layer:
                    var known = Known(layer, input, positive, negative) - (norm * boxes.Slack(layer, input));
                    (positive, negative) = Back(layer, positive, negative);
                    constant = Down(constant + (known - Dot(positive + negative, input.Lower)));
                    best = tighten && depth - 1 > first ? maximum(best, Settle(input)) : best;
                    break;
                case Elementwise layer:
                    var (below, above) = layer.Enclose(input.Lower, input.Upper);
                    var slack = norm * IntervalBounds.Slack(layer, input, values[depth]);
                    constant = Down(constant + (Dot(positive, below.Intercept) + Dot(negative, above.Intercept) - slack));
                    (positive, negative) = (positive * below.Slope, negative * above.Slope);
                    break;
                case Pool layer:
                    constant = Down(constant - (norm * IntervalBounds.Slack(layer, input, values[depth])));
                    (positive, negative) = (layer.Transposed(positive), layer.Transposed(negative));
                    break;
            }
        }

        return maximum(best, Settle(values[depth]));

        Tensor Settle(Interval box)
        {
            var net = positive + negative;
            var slack = (positive - negative).sum(2, keepdim: true) * box.Magnitude * Interval.Rounding(net.shape[2]);
            return Down(constant + (Dot(net, box.Lower) + Dot(net.clamp_max(0), box.Upper - box.Lower) - slack));
        }
    }

    /// <summary>The least that W·zL and the biases add.</summary>
    private Tensor Known(Affine layer, Interval input, Tensor positive, Tensor negative)
    {
        var (above, below, net) = (input.Lower.clamp_min(0), input.Lower.clamp_max(0), positive + negative);
        var range = layer.Times(layer.Matrix(boxes.Lower), cat([above, below], 1))
            + layer.Times(layer.Matrix(boxes.Upper), cat([below, above], 1));
        return Dot(net.clamp_min(0), range.narrow(1, 0, 1)) + Dot(net.clamp_max(0), range.narrow(1, 1, 1))
            + Dot(positive, layer.Bias(boxes.Lower)) + Dot(negative, layer.Bias(boxes.Upper));
    }

    private (Tensor Positive, Tensor Negative) Back(Affine layer, Tensor positive, Tensor negative)
    {
        var (lower, upper) = (layer.Matrix(boxes.Lower), layer.Matrix(boxes.Upper));
        if (!tighten)
        {
            return (
                layer.Transposed(lower.clamp_min(0), positive) + layer.Transposed(upper.clamp_max(0), negative),
                layer.Transposed(lower.clamp_max(0), positive) + layer.Transposed(upper.clamp_min(0), negative));
        }

        var net = boxes.ArePoints
            ? layer.Transposed(lower, positive + negative)
            : layer.Transposed(lower, positive).add_(layer.Transposed(upper, negative));
        return (net.clamp_min(0), net.clamp_max_(0));
    }
}
