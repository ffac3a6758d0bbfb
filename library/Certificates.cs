using Certify.Core.Statistics;

namespace Certify.Library;

/// <summary>Certificates as pure functions of counts. The samples must be independent, and their number fixed beforehand.</summary>
public static class Certificates
{
    /// <summary>
    /// The ℓ2 radius within which the Gaussian-smoothed classifier keeps a class, wrong with probability at most
    /// <paramref name="alpha"/> (Cohen et al., 2019, Theorem 1 and Proposition 2).
    /// </summary>
    /// <param name="count">Votes for the class, which must have been chosen without these samples.</param>
    /// <returns>Null for an abstention.</returns>
    public static double? GaussianRadius(long count, long n, double sigma, double alpha)
    {
        Check(count, n, alpha);
        if (!(sigma > 0 && double.IsFinite(sigma)))
        {
            throw new ArgumentOutOfRangeException(nameof(sigma), sigma, "sigma must be a positive number.");
        }

        return sigma * ClopperPearson.LowerProbit(count, n, alpha) is > 0 and var radius ? radius : null;
    }

    /// <summary>The one-sided Clopper–Pearson lower bound on a probability, rounded down.</summary>
    public static double LowerBound(long count, long n, double alpha)
    {
        Check(count, n, alpha);
        return ClopperPearson.Lower(count, n, alpha);
    }

    /// <summary>The one-sided Clopper–Pearson upper bound on a probability, rounded up.</summary>
    public static double UpperBound(long count, long n, double alpha)
    {
        Check(count, n, alpha);
        return ClopperPearson.Upper(count, n, alpha);
    }

    private static void Check(long count, long n, double alpha)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(n);
        ArgumentOutOfRangeException.ThrowIfNegative(count);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(count, n);
        if (alpha is not (> 0 and < 1))
        {
            throw new ArgumentOutOfRangeException(nameof(alpha), alpha, "alpha must be above 0 and below 1.");
        }
    }
}
