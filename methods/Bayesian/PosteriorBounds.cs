using Certify.Methods.Bayesian.Masses;
using Certify.Methods.Shared.Bounds;

namespace Certify.Methods.Bayesian;

/// <summary>
/// From bounds on boxes to bounds on the posterior (Wicker et al., Propositions 1 and 2, and Appendix B). They hold for certain, at every
/// input of the box: sampling only decides how tight they are.
/// </summary>
internal static class PosteriorBounds
{
    // Covers the rounding of a weighted sum over a million boxes, as a share of the range of what is summed.
    private const double SumError = 5e-10;

    /// <summary>The chance that a network from the posterior is safe throughout the box.</summary>
    public static (double Lower, double Upper) Robustness(Coverage coverage, BoxEvidence evidence) =>
        (Outward.Down(coverage.Union(evidence.Boxes(BoxEvidence.Safe))),
            Outward.Up(1 - coverage.Union(evidence.Boxes(BoxEvidence.Unsafe))));

    /// <summary>The expectation of a value that is clipped to a range. Mass in no box counts at the worse end.</summary>
    public static (double Lower, double Upper) Mean(Coverage coverage, double[] lower, double[] upper, double floor, double ceiling)
    {
        var error = SumError * Math.Max(Math.Abs(floor), Math.Abs(ceiling));
        var above = coverage.Gain(Array.ConvertAll(lower, value => Math.Clamp(value, floor, ceiling) - floor));
        var below = coverage.Gain(Array.ConvertAll(upper, value => ceiling - Math.Clamp(value, floor, ceiling)));
        return (Math.Max(floor, floor + above - error), Math.Min(ceiling, ceiling - below + error));
    }

    /// <summary>Bounds on every median; null unless the boxes cover more than half of the mass.</summary>
    public static (double? Lower, double? Upper) Median(Coverage coverage, double[] lower, double[] upper) =>
        (coverage.MedianFloor(lower), -coverage.MedianFloor(Array.ConvertAll(upper, value => -value)));

    /// <summary>
    /// The class of least expected cost Kᵢ·(1 − pᵢ) for all predictive probabilities within the bounds, or −1. With equal costs it is the
    /// likeliest class. For two classes it is the paper's rule pᵢ > Kᵢ/ΣK, which with more can hold for several at once.
    /// </summary>
    public static int Decision(double[] lower, double[] upper, IReadOnlyList<double>? costs)
    {
        var classes = Enumerable.Range(0, lower.Length).ToList();
        var best = Cheapest(lower, costs);
        var worstCase = Cost(best, lower, costs) * (1 + SumError);
        return classes.TrueForAll(rival => rival == best || worstCase < Cost(rival, upper, costs)) ? best : -1;
    }

    /// <summary>The class of least expected cost at these probabilities; the smallest of several.</summary>
    public static int Cheapest(double[] probabilities, IReadOnlyList<double>? costs) =>
        Enumerable.Range(0, probabilities.Length).MinBy(chosen => Cost(chosen, probabilities, costs));

    private static double Cost(int chosen, double[] probabilities, IReadOnlyList<double>? costs) =>
        (costs?[chosen] ?? 1) * (1 - probabilities[chosen]);
}
