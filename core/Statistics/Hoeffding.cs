namespace Certify.Core.Statistics;

/// <summary>The inequality of Hoeffding (1963), for the mean of n independent values in [0, 1].</summary>
internal static class Hoeffding
{
    /// <summary>
    /// The sample mean exceeds the true one by more than this with probability at most alpha; likewise for falling short.
    /// </summary>
    public static double Width(long n, double alpha) => Math.Sqrt(-Math.Log(alpha) / (2.0 * n));
}
