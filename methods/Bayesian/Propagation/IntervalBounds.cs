using Certify.Methods.Bayesian.Networks;
using Certify.Methods.Shared.Bounds;
using static TorchSharp.torch;

namespace Certify.Methods.Bayesian.Propagation;

/// <summary>
/// One step of interval bound propagation (Wicker et al., Proposition 3). The result holds the layer's exact output for every input in
/// the interval and all weights in the box, whatever was rounded on the way.
/// </summary>
internal static class IntervalBounds
{
    /// <summary>The most products in a layer whose corners are compared one by one.</summary>
    public const int MaxCornerProducts = 1 << 14;

    public static Interval Through(Monotone layer, Interval input)
    {
        var output = new Interval(layer.Apply(input.Lower), layer.Apply(input.Upper));
        return layer.IsExact ? output : output.Widen(Slack(layer, input, output));
    }

    /// <summary>B×1×1: what covers the rounding of any of a layer's outputs, or of the lines that enclose them.</summary>
    public static Tensor Slack(Monotone layer, Interval input, Interval output) =>
        ((input.Magnitude * (1 + layer.Gain)) + output.Magnitude) * Interval.Rounding(layer.Input.Length);

    /// <summary>
    /// The extreme of the four corner products of each weight and input, as matrix products split by sign. Where both intervals hold
    /// zero, these add two corners of which only the worse counts; small layers take the other off again.
    /// </summary>
    public static Interval Corners(Affine layer, WeightBoxes boxes, Interval input)
    {
        var (positive, negative) = (input.Lower.clamp_min(0), input.Upper.clamp_max(0));
        var (rise, fall) = (input.Upper.clamp_min(0) - positive, input.Lower.clamp_max(0) - negative);
        var sums = Both(boxes.Lower, positive, negative) + Both(boxes.Upper, negative, positive)
            + Both(boxes.NegativeLower, rise, fall) + Both(boxes.PositiveUpper, fall, rise);
        var (lower, upper) = (sums.narrow(1, 0, 1), sums.narrow(1, 1, 1));
        if (layer.Products <= MaxCornerProducts)
        {
            var (down, up) = (-Each(boxes.NegativeLower), Each(boxes.PositiveUpper));
            var left = layer.Patches(-input.Lower.clamp_max(0)).unsqueeze(2);
            var right = layer.Patches(input.Upper.clamp_min(0)).unsqueeze(2);
            lower += minimum(up * left, down * right).sum(3).flatten(2);
            upper -= minimum(up * right, down * left).sum(3).flatten(2);
        }

        return Finish(layer, boxes, input, lower, upper);

        Tensor Both(Tensor weights, Tensor forLower, Tensor forUpper) => layer.Times(layer.Matrix(weights), cat([forLower, forUpper], 1));

        Tensor Each(Tensor weights) => layer.Matrix(weights).unsqueeze(1).unsqueeze(4);
    }

    /// <summary>Rump's form: fewer products, at most 1.5 times as wide, and exact where the weights are points.</summary>
    public static Interval CentreRadius(Affine layer, WeightBoxes boxes, Interval input)
    {
        var (centre, radius) = ((input.Lower + input.Upper) / 2.0, (input.Upper - input.Lower) / 2.0);
        var middle = layer.Times(layer.Matrix(boxes.Centre), centre);
        var spread = layer.Times(layer.Matrix(boxes.AbsoluteCentre), radius);
        if (!boxes.ArePoints)
        {
            spread += layer.Times(layer.Matrix(boxes.Radius), centre.abs() + radius);
        }

        return Finish(layer, boxes, input, middle - spread, middle + spread);
    }

    private static Interval Finish(Affine layer, WeightBoxes boxes, Interval input, Tensor lower, Tensor upper) =>
        new Interval(lower + layer.Bias(boxes.Lower), upper + layer.Bias(boxes.Upper)).Widen(boxes.Slack(layer, input));
}
