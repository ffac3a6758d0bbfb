using Certify.Core.Statistics;

namespace Certify.Methods.SegCertify;

/// <summary>
/// SegCertify's test (Fischer, Baader and Vechev, 2021, Algorithm 2). Each of N pixels has the null hypothesis that its selected
/// class has probability at most τ, and the p-value P(Bin(n, τ) ≥ count). However the pixels depend on each other, Bonferroni's and
/// Holm's corrections reject a true hypothesis with probability at most α, and k-FWER (Lehmann and Romano, 2005) rejects k or more
/// with probability at most α.
/// </summary>
internal static class MultipleTesting
{
    // Keeps a p-value that was rounded down from passing.
    private const double Slack = 1 + 1e-12;

    /// <summary>The number of pixels with each count from 0 to n.</summary>
    [System.Runtime.CompilerServices.MethodImpl(System.Runtime.CompilerServices.MethodImplOptions.AggressiveOptimization)]
    public static int[] Histogram(ReadOnlySpan<int> counts, int n)
    {
        var histogram = new int[n + 1];
        foreach (var count in counts)
        {
            histogram[count]++;
        }

        return histogram;
    }

    public static double PValue(int count, int n, double tau) => Binomial.AtLeast(count, n, tau);

    /// <summary>
    /// The least count that is certified; null for none. Falling counts are rising p-values, so the histogram stands in for sorting.
    /// Levels never fall with the rank, so pixels of one count pass together if the first of them does.
    /// </summary>
    public static int? LeastCount(int[] histogram, double tau, double alpha, Correction correction, int k)
    {
        var (n, pixels, rank) = (histogram.Length - 1, histogram.Sum(count => (long)count), 1L);
        int? least = null;
        for (var count = n; count >= 0; rank += histogram[count--])
        {
            if (histogram[count] == 0)
            {
                continue;
            }

            if (PValue(count, n, tau) * Slack > Level(rank, pixels, alpha, correction, k))
            {
                break;
            }

            least = count;
        }

        return least;
    }

    /// <summary>What the p-value of this rank, from 1, must not exceed.</summary>
    public static double Level(long rank, long pixels, double alpha, Correction correction, int k) => correction switch
    {
        Correction.Holm => alpha / (pixels + 1 - rank),
        Correction.KFwer => k * alpha / Math.Min(pixels, pixels + k - rank),
        _ => alpha / pixels,
    };
}
