using Certify.Core.Statistics;

namespace Certify.Methods.Hierarchical;

/// <summary>
/// The certificate of hierarchical smoothing (Scholten, Schuchardt, Bojchevski and Günnemann 2023, Theorem 1 and Appendix D).
/// The samples that miss one of the attacker's entities, a share Δ, are given up; on the rest the lower-level noise gives its usual bound.
/// </summary>
/// <param name="PA">A lower bound on the probability of a class chosen beforehand.</param>
/// <param name="PB">An upper bound on that of every other class.</param>
internal readonly record struct HierarchicalBound(double PA, double PB)
{
    // Above the rounding error of W, so that a tie never certifies.
    private const double Slack = 1e-12;

    // In deviations of the noise. No bound from 10^9 samples reaches it.
    private const double FarthestShift = 16;

    // They leave 10⁻¹² deviations.
    private const int Halvings = 44;

    /// <summary>The binary certificate: the class must keep more than half.</summary>
    public static HierarchicalBound Binary(double pA) => new(pA, 1 - pA);

    /// <summary>
    /// The multi-class certificate. Algorithm 2 takes the rival from the selection sample, which can pick the wrong one;
    /// <paramref name="nB"/> is the largest other count of the estimation sample.
    /// </summary>
    public static HierarchicalBound MultiClass(long nA, long nB, long n, double alpha)
    {
        var bounds = TwoClassBounds.Of(nA, nB, n, alpha);
        return new(bounds.PA, bounds.PB);
    }

    /// <summary>W(q): the least probability under attack of an event that has probability q without.</summary>
    /// <param name="covered">1 − Δ: the chance that all the attacker's entities are selected.</param>
    /// <param name="lowerLevel">The same function for the noise alone.</param>
    public static double Worst(double q, double covered, Func<double, double> lowerLevel) =>
        1 - q < covered ? covered * lowerLevel(1 - ((1 - q) / covered)) : 0;

    /// <summary>The lower level for Gaussian noise against a change of ℓ2 length epsilon (Cohen et al. 2019).</summary>
    public static Func<double, double> Gaussian(double sigma, double epsilon) => q => Normal.Cdf(Normal.Quantile(q) - (epsilon / sigma));

    /// <summary>The lower level for ablation, which erases any change.</summary>
    public static double Ablation(double q) => q;

    /// <summary>Whether the class stays the likeliest: W(pA) &gt; 1 − W(1 − pB).</summary>
    public bool Holds(double covered, Func<double, double> lowerLevel) =>
        Worst(PA, covered, lowerLevel) + Worst(1 - PB, covered, lowerLevel) > 1 + Slack;

    /// <summary>
    /// The largest certified ℓ2 length under Gaussian noise, or null where not even 0 is. It is the last value that passed.
    /// </summary>
    public double? LargestEpsilon(double covered, double sigma)
    {
        if (!Holds(covered, Ablation))
        {
            return null;
        }

        var bound = this;
        return Bisection.Narrow(0, FarthestShift * sigma, Halvings, epsilon => bound.Holds(covered, Gaussian(sigma, epsilon))).LastTrue;
    }
}
