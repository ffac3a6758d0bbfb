namespace Certify.Methods.Shared.PredictionSets;

/// <summary>
/// Split conformal calibration (Vovk, Gammerman and Shafer, 2005): a score that is exchangeable with n calibration scores is at most
/// their ⌈(n + 1)(1 − α)⌉-th smallest with probability at least 1 − α. Levels are decimal, as doubles misplace that rank.
/// </summary>
internal static class ConformalQuantile
{
    public static int Rank(int n, decimal alpha) => (int)Math.Ceiling((n + 1m) * (1 - alpha));

    /// <summary>The score of that rank; infinite, which keeps every label, where the rank exceeds n.</summary>
    /// <param name="sorted">Rising.</param>
    public static double Of(double[] sorted, decimal alpha) =>
        Rank(sorted.Length, alpha) is var rank && rank <= sorted.Length ? sorted[Math.Max(rank, 1) - 1] : double.PositiveInfinity;

    /// <summary>The smallest n that has a score of that rank.</summary>
    public static long SmallestSample(decimal alpha) => (long)Math.Min(long.MaxValue, Math.Ceiling(1 / alpha) - 1);

    /// <summary>How many of the rising values are at most the threshold.</summary>
    public static int CountUpTo(double[] sorted, double threshold)
    {
        var (low, high) = (0, sorted.Length);
        while (low < high)
        {
            var middle = low + ((high - low) / 2);
            (low, high) = sorted[middle] <= threshold ? (middle + 1, high) : (low, middle);
        }

        return low;
    }
}
