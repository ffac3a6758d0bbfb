using System.Numerics;
using Certify.Methods.Shared.Voting.Radii;

namespace Certify.Methods.Ablation;

/// <summary>
/// The ℓ0 certificate of randomized ablation (Jia, Wang, Cao, Liu and Gong 2022, Theorem 1). If each sample keeps e of d pixels and the
/// bounds hold, the label stays among the k most likely classes while up to the radius of pixels change arbitrarily. With
/// Δ(r) = 1 − C(d−r, e)/C(d, e), the radius is the largest r for which p − Δ &gt; min over t ≤ k of (S_t + Δ)/t.
/// Everything after the bounds is exact integer arithmetic.
/// </summary>
internal static class TopKRadius
{
    // Finer than a double near any probability that matters.
    private static readonly BigInteger FineGrid = BigInteger.One << 100;

    /// <summary>The radius, or −1 where the label is not certified even on the unchanged input.</summary>
    /// <param name="lower">A lower bound on the label's probability.</param>
    /// <param name="rivals">Upper bounds on the probabilities of the k likeliest other classes, in any order.</param>
    /// <param name="deterministic">
    /// The model has no randomness of its own, so every probability is a multiple of 1/C(d, e) and the bounds may move inwards to one.
    /// </param>
    public static int Of(int pixels, int keep, double lower, IEnumerable<double> rivals, bool deterministic = false)
    {
        var subsets = deterministic ? Subsets(pixels, keep) : null;
        var grid = subsets ?? FineGrid;
        var inwards = subsets is not null;
        var p = OnGrid(lower, grid, up: inwards);

        // The inequality for t is Δ < (t·p − S_t)/(t + 1); keep the largest right side as a fraction.
        var room = BigInteger.Zero;
        var parts = 1;
        var sum = BigInteger.Zero;
        foreach (var (index, rival) in rivals.Order().Index())
        {
            var t = index + 1;
            sum += OnGrid(rival, grid, up: !inwards);
            var candidate = (t * p) - BigInteger.Min(sum, grid - p);
            if (candidate * parts > room * (t + 1))
            {
                room = candidate;
                parts = t + 1;
            }
        }

        return WholeRadius.Largest(pixels, radius =>
        {
            var (missing, all) = MissingAll(pixels, keep, radius);
            return (all - missing) * grid * parts < room * all;
        });
    }

    /// <summary>Δ(r): the chance that a sample keeps one of r changed pixels.</summary>
    public static double Exposure(int pixels, int keep, int radius) => 1 - Enumerable.Range(0, Math.Min(keep, radius))
        .Aggregate(1.0, (missing, i) => missing * Math.Max(0, pixels - Math.Max(keep, radius) - i) / (pixels - i));

    /// <summary>1 − Δ as a fraction. It is symmetric in e and r, so the shorter product serves.</summary>
    private static (BigInteger Missing, BigInteger All) MissingAll(int pixels, int keep, int radius)
    {
        var terms = Math.Min(keep, radius);
        var other = Math.Max(keep, radius);
        var missing = BigInteger.One;
        var all = BigInteger.One;
        for (var i = 0; i < terms; i++)
        {
            missing *= Math.Max(0, pixels - other - i);
            all *= pixels - i;
        }

        return (missing, all);
    }

    /// <summary>C(d, e), or null where it is too large for rounding to gain anything.</summary>
    private static BigInteger? Subsets(int pixels, int keep)
    {
        var count = BigInteger.One;
        for (var i = 0; i < Math.Min(keep, pixels - keep) && count < FineGrid; i++)
        {
            count = count * (pixels - i) / (i + 1);
        }

        return count < FineGrid ? count : null;
    }

    private static BigInteger OnGrid(double probability, BigInteger grid, bool up)
    {
        if (probability <= 0)
        {
            return BigInteger.Zero;
        }

        // Scaled by 2^shift, a double is a whole number of 53 bits.
        var shift = 52 - Math.ILogB(probability);
        var whole = BigInteger.DivRem(new BigInteger(Math.ScaleB(probability, shift)) * grid, BigInteger.One << shift, out var rest);
        return up && !rest.IsZero ? whole + 1 : whole;
    }
}
