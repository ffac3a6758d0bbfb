using MathNet.Numerics;

namespace Certify.Core.Statistics;

/// <summary>
/// Exact probabilities of X ~ Bin(n, p). A tail is a sum of positive terms, so it keeps its relative accuracy however small it is;
/// it costs a few terms for each standard deviation of X.
/// </summary>
internal static class Binomial
{
    /// <summary>P(X = k).</summary>
    public static double Mass(long k, long n, double p) => Math.Exp(LogMass(k, n, p, 1 - p));

    /// <summary>P(X ≥ k).</summary>
    public static double AtLeast(long k, long n, double p) => Math.Exp(LogAtLeast(k, n, p, 1 - p));

    /// <summary>P(X ≤ k).</summary>
    public static double AtMost(long k, long n, double p) => Math.Exp(LogAtLeast(n - k, n, 1 - p, p));

    /// <summary>The least k with P(X ≥ k) ≤ <paramref name="level"/>, or n + 1 where even k = n is too likely.</summary>
    public static long CriticalCount(long n, double p, double level)
    {
        var (likely, rare) = (0L, n + 1);
        while (rare - likely > 1)
        {
            var middle = likely + ((rare - likely) / 2);
            (likely, rare) = AtLeast(middle, n, p) <= level ? (likely, middle) : (middle, rare);
        }

        return rare;
    }

    /// <summary>ln P(X ≥ k).</summary>
    /// <param name="q">1 − p, given apart so that p may lie very near 1.</param>
    public static double LogAtLeast(long k, long n, double p, double q)
    {
        if (k <= 0 || k > n)
        {
            return k <= 0 ? 0 : double.NegativeInfinity;
        }

        if (p <= 0 || q <= 0)
        {
            return p <= 0 ? double.NegativeInfinity : 0;
        }

        return k >= (n + 1) * p ? LogFallingTail(k, n, p, q) : Math.Log(1 - Math.Exp(LogFallingTail(n - k + 1, n, q, p)));
    }

    /// <summary>ln P(X = k) in the saddle-point form of Loader (2000), which loses no digits to large factorials.</summary>
    /// <param name="q">1 − p.</param>
    public static double LogMass(long k, long n, double p, double q)
    {
        if (k < 0 || k > n)
        {
            return double.NegativeInfinity;
        }

        if (k == 0 || k == n)
        {
            return n == 0 ? 0 : n * (k == 0 ? Log(q, p) : Log(p, q));
        }

        return StirlingError(n) - StirlingError(k) - StirlingError(n - k) - Deviance(k, n * p) - Deviance(n - k, n * q)
            + (0.5 * Math.Log(n / (2 * Math.PI * k * (n - k))));
    }

    private static double LogFallingTail(long k, long n, double p, double q)
    {
        var (odds, term, sum) = (p / q, 1.0, 1.0);
        for (var j = k; j < n && term > sum * 1e-18; j++)
        {
            term *= odds * (n - j) / (j + 1);
            sum += term;
        }

        return LogMass(k, n, p, q) + Math.Log(sum);
    }

    private static double Log(double p, double complement) => complement < 0.5 ? SpecialFunctions.Log1p(-complement) : Math.Log(p);

    /// <summary>ln n! less Stirling's approximation of it.</summary>
    private static double StirlingError(long n)
    {
        if (n < 16)
        {
            return SpecialFunctions.FactorialLn((int)n) - ((n + 0.5) * Math.Log(n)) + n - Constants.LogSqrt2Pi;
        }

        var s = 1.0 / n / n;
        return ((1.0 / 12) - (s * ((1.0 / 360) - (s * ((1.0 / 1260) - (s * ((1.0 / 1680) - (s / 1188)))))))) / n;
    }

    /// <summary>x ln(x / mean) + mean − x, as a series where the two are close and the plain form would cancel.</summary>
    private static double Deviance(double x, double mean)
    {
        var v = (x - mean) / (x + mean);
        if (Math.Abs(v) >= 0.1)
        {
            return (x * Math.Log(x / mean)) + mean - x;
        }

        var (sum, power) = ((x - mean) * v, 2 * x * v);
        for (var odd = 3; odd < 20; odd += 2)
        {
            power *= v * v;
            sum += power / odd;
        }

        return sum;
    }
}
