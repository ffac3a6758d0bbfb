using Certify.Methods.Shared.PredictionSets;

namespace Certify.Methods.AdversarialConformal;

/// <summary>The sets calibrated at <paramref name="Epsilon"/>, at each test strength.</summary>
/// <param name="Strengths">Rising, from 0, and with <paramref name="Epsilon"/> among them.</param>
internal sealed record StrengthCurve(double Epsilon, double[] Strengths, SetTotals[] Totals)
{
    public SetTotals Matched => Totals[Array.IndexOf(Strengths, Epsilon)];

    /// <summary>
    /// The unbroken range of tested strengths whose coverage is within the tolerance of the target: the one around
    /// <see cref="Epsilon"/>, or else the widest. Null where there is none. Nothing is said of strengths between those tested.
    /// </summary>
    public (double From, double To)? Band(double target, double tolerance)
    {
        bool Inside(int at) => Totals.ElementAtOrDefault(at).Coverage is { } coverage && Math.Abs(coverage - target) <= tolerance + 1e-12;

        var inside = Enumerable.Range(0, Strengths.Length).Where(Inside).ToList();
        var ranges = inside.Where(at => !Inside(at - 1))
            .Zip(inside.Where(at => !Inside(at + 1)), (first, last) => (From: Strengths[first], To: Strengths[last])).ToList();
        return ranges.Count == 0 ? null : ranges.MaxBy(range => (range.From <= Epsilon && Epsilon <= range.To, range.To - range.From));
    }
}
