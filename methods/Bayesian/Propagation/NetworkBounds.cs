using Certify.Methods.Bayesian.Networks;
using Certify.Methods.Shared.Bounds;
using static TorchSharp.torch;

namespace Certify.Methods.Bayesian.Propagation;

internal enum PropagationKind
{
    /// <summary>Intervals and linear bounds, intersected at every layer.</summary>
    Both,
    Ibp,
    CentreRadius,
    Lbp,
}

/// <summary>
/// Bounds on a network's values over a box of inputs and each of a group of weight boxes. It lives in the caller's dispose scope.
/// </summary>
internal sealed class NetworkBounds
{
    // Linear bounds on a hidden layer cost two backward passes for each of its units. Past this many products it keeps its intervals.
    private const long MaxHiddenProducts = 1L << 26;

    private const int MaxOutputSums = 1024;
    private const int GroupValues = 1 << 21;
    private const int MaxGroup = 256;

    private readonly List<Interval> _values;
    private readonly LinearBounds? _linear;
    private readonly PropagationKind _kind;

    public NetworkBounds(IReadOnlyList<Layer> layers, WeightBoxes boxes, Interval input, PropagationKind kind)
    {
        (_values, _kind) = ([input], kind);
        _linear = IsLinear(kind) ? new LinearBounds(layers, _values, boxes, tighten: kind == PropagationKind.Both) : null;
        foreach (var (index, layer) in layers.Index())
        {
            _values.Add(layer switch
            {
                Affine affine when boxes.ArePoints || kind == PropagationKind.CentreRadius =>
                    IntervalBounds.CentreRadius(affine, boxes, Last),
                Affine affine => IntervalBounds.Corners(affine, boxes, Last),
                _ => IntervalBounds.Through((Monotone)layer, Last),
            });
            if (IsRefined(layers, index, kind))
            {
                _values[^1] = Refined();
            }
        }
    }

    /// <summary>The outputs, as the last layer's intervals give them.</summary>
    public Interval Last => _values[^1];

    /// <summary>How many boxes to propagate together, so that the largest tensor stays near 16 MB.</summary>
    public static int GroupSize(IReadOnlyList<Layer> layers, PropagationKind kind)
    {
        var affine = layers.OfType<Affine>().ToList();
        var widest = affine.Max(layer => Math.Max((long)layer.FanIn * layer.Output.Pixels, layer.Output.Length));
        var sums = !IsLinear(kind) ? 1
            : layers.Where((_, index) => IsRefined(layers, index, kind)).Append(layers[^1]).Max(layer => layer.Output.Length);
        var corners = affine.Max(layer => Math.Min(layer.Products, IntervalBounds.MaxCornerProducts));
        return (int)Math.Clamp(GroupValues / Math.Max(Math.Max(2 * sums * widest, corners), affine.Sum(layer => layer.Count)), 1, MaxGroup);
    }

    /// <summary>The outputs, with linear bounds where those are asked for.</summary>
    public Interval Refined() =>
        _linear?.Of(Identity()) is not { } linear ? Last : _kind == PropagationKind.Lbp ? linear : linear.Intersect(Last);

    /// <summary>
    /// Each output less the reference one. Softmax ignores that shift, and what two logits share cancels in their difference.
    /// </summary>
    public Interval RelativeTo(int reference)
    {
        var gaps = new Interval(Last.Lower - Last.Upper.narrow(2, reference, 1), Last.Upper - Last.Lower.narrow(2, reference, 1))
            .Widen(Last.Magnitude * Interval.Rounding(0));
        if (_linear is not null && Last.Lower.shape[2] <= MaxOutputSums)
        {
            var identity = Identity();
            gaps = gaps.Intersect(_linear.Of(identity - identity.narrow(0, reference, 1)));
        }

        gaps.Lower.narrow(2, reference, 1).zero_();
        gaps.Upper.narrow(2, reference, 1).zero_();
        return gaps;
    }

    private static bool IsLinear(PropagationKind kind) => kind is PropagationKind.Both or PropagationKind.Lbp;

    // Nothing is tighter than the first layer's corners.
    private static bool IsRefined(IReadOnlyList<Layer> layers, int index, PropagationKind kind) =>
        IsLinear(kind) && layers[index] is Affine { Output.Length: <= MaxOutputSums and var units }
        && layers.Skip(index + 1).OfType<Affine>().Any()
        && (kind == PropagationKind.Lbp || layers.Take(index).OfType<Affine>().Any())
        && 2.0 * units * layers.Take(index + 1).OfType<Affine>().Sum(layer => layer.Products) <= MaxHiddenProducts;

    private Tensor Identity() => eye(Last.Lower.shape[2], dtype: ScalarType.Float64, device: Last.Lower.device);
}
