namespace Certify.Core.Statistics;

/// <summary>
/// One-sided bounds on the mean of independent values in [0, 1], each wrong with probability at most alpha
/// (Maurer and Pontil, 2009, theorem 4).
/// </summary>
internal static class EmpiricalBernstein
{
    /// <summary>The distance from the sample mean to either bound; infinite for fewer than two values.</summary>
    /// <param name="variance">The unbiased sample variance.</param>
    public static double Width(double variance, long n, double alpha)
    {
        var log = Math.Log(2 / alpha);
        return n < 2 ? double.PositiveInfinity : Math.Sqrt(2 * variance * log / n) + (7 * log / (3 * (n - 1)));
    }

    /// <summary>The unbiased sample variance from the sums of the values and of their squares.</summary>
    public static double Variance(double sum, double sumOfSquares, long n) =>
        n < 2 ? 0 : Math.Max(0, (sumOfSquares - (sum * sum / n)) / (n - 1));

    public static double Lower(double sum, double sumOfSquares, long n, double alpha) =>
        n < 2 ? 0 : Math.Max(0, (sum / n) - Width(Variance(sum, sumOfSquares, n), n, alpha));

    public static double Upper(double sum, double sumOfSquares, long n, double alpha) =>
        n < 2 ? 1 : Math.Min(1, (sum / n) + Width(Variance(sum, sumOfSquares, n), n, alpha));
}
