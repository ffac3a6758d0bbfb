namespace Certify.Core.Statistics;

/// <summary>
/// A lower bound on the probability of a class chosen beforehand, and an upper bound on that of every other class.
/// Both hold together with probability at least 1 − alpha.
/// </summary>
internal readonly record struct TwoClassBounds(double PA, double PB)
{
    /// <summary>A lower bound on pA − pB.</summary>
    public double LinearMargin => PA - PB;

    /// <summary>A lower bound on Φ⁻¹(pA) − Φ⁻¹(pB).</summary>
    public double GaussianMargin => Normal.Quantile(PA) - Normal.Quantile(PB);

    /// <param name="nB">
    /// The largest other count in the same sample. It is at least the true runner-up's count, so the classes need no correction.
    /// </param>
    /// <param name="split">The share of alpha spent on pA, fixed before the sample is seen. At 1, pB is 1 − pA.</param>
    public static TwoClassBounds Of(long nA, long nB, long n, double alpha, double split = 0.5)
    {
        var rest = ClopperPearson.Upper(n - nA, n, split * alpha);
        return new(ClopperPearson.Lower(nA, n, split * alpha), Math.Min(rest, ClopperPearson.Upper(nB, n, (1 - split) * alpha)));
    }
}
