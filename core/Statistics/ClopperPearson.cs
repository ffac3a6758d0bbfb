namespace Certify.Core.Statistics;

/// <summary>
/// One-sided exact bounds on a probability from k successes in n independent trials (Clopper and Pearson, 1934).
/// Each is wrong with probability at most alpha, and is rounded outwards.
/// </summary>
internal static class ClopperPearson
{
    // In log-odds. It is larger than the error of the root, so that rounding never strengthens a bound.
    private const double Slack = 1e-12;

    /// <summary>L(k, n, α): the α quantile of Beta(k, n − k + 1), and 0 at k = 0.</summary>
    public static double Lower(long k, long n, double alpha) => Math.Max(0, Math.BitDecrement(Logistic(LowerLogOdds(k, n, alpha))));

    /// <summary>U(k, n, α) = 1 − L(n − k, n, α), without cancellation.</summary>
    public static double Upper(long k, long n, double alpha) => Math.Min(1, Math.BitIncrement(Logistic(-LowerLogOdds(n - k, n, alpha))));

    /// <summary>L(k, n, α), with all its digits also where it is within rounding of 1.</summary>
    public static PreciseProbability PreciseLower(long k, long n, double alpha)
    {
        var logOdds = LowerLogOdds(k, n, alpha);
        return new(Logistic(logOdds), Logistic(-logOdds));
    }

    /// <summary>Φ⁻¹(L(k, n, α)).</summary>
    public static double LowerProbit(long k, long n, double alpha) => Normal.Quantile(PreciseLower(k, n, alpha));

    /// <summary>Φ⁻¹(U(k, n, α)).</summary>
    public static double UpperProbit(long k, long n, double alpha) => -LowerProbit(n - k, n, alpha);

    /// <summary>The smallest n at which a unanimous vote gives a lower bound above <paramref name="p"/>.</summary>
    public static long SmallestSample(double p, double alpha) => (long)Math.Floor(Math.Log(alpha) / Math.Log(p)) + 1;

    // ln P(X ≥ k) is concave and rising in the log-odds, so Newton's steps reach the root from below after the first.
    private static double LowerLogOdds(long k, long n, double alpha)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(k);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(k, n);
        if (k == 0 || alpha <= 0)
        {
            return double.NegativeInfinity;
        }

        var (target, failures) = (Math.Log(alpha), n - k + 1.0);
        var logOdds = Math.Log(k / failures) + (Normal.Quantile(alpha) * Math.Sqrt((1.0 / k) + (1 / failures)));
        for (var round = 0; round < 200; round++)
        {
            var (p, q) = (Logistic(logOdds), Logistic(-logOdds));
            var tail = Binomial.LogAtLeast(k, n, p, q);
            var step = (target - tail) / (k * q * Math.Exp(Binomial.LogMass(k, n, p, q) - tail));
            logOdds += step;
            if (Math.Abs(step) < 1e-11)
            {
                return logOdds - Slack;
            }
        }

        throw new ArithmeticException($"The Clopper-Pearson bound of {k} in {n} at alpha = {alpha} did not converge.");
    }

    private static double Logistic(double logOdds) => 1 / (1 + Math.Exp(-logOdds));
}
