using Certify.Core.Statistics;
using Certify.Methods.Shared.Voting;

namespace Certify.Methods.Gaussian.Bounds;

/// <summary>
/// T-CERTIFY (Feng et al., 2020): a share of alpha bounds pA from below, and the rest bounds every rival from above.
/// With a split that does not depend on the estimation sample, the margin is too large with probability at most alpha.
/// </summary>
internal static class TCertify
{
    // The relative width at which the search for pB ends. Its upper end is taken.
    private const double Resolution = 1e-11;

    // The paper's grid.
    private static readonly double[] Shares = [.. Enumerable.Range(1, 10).Select(tenths => tenths / 10.0)];

    public static double LowerMargin(VoteEvidence votes, int classes, double alpha, AlphaSplit split, Margin margin)
    {
        if (split.Kind == SplitKind.Grid)
        {
            return Shares.Select(share => AsPublished(votes, classes, alpha, share)).Max(bounds => bounds.PA > 0.5 ? margin.Of(bounds) : 0);
        }

        var chosen = split.Kind == SplitKind.Fixed ? split.Share : BestShare(votes.SelectionCounts!, votes.N, alpha, margin);
        return margin.Of(
            TwoClassBounds.Of(votes.Counts[votes.Candidate], votes.Counts.LargestRivalOf(votes.Candidate), votes.N, alpha, chosen));
    }

    /// <summary>The paper's bounds. Its pB is the least p with Σ P(Bin(n, p) ≤ count) ≤ (1 − share)·alpha over all rivals.</summary>
    public static TwoClassBounds AsPublished(VoteEvidence votes, int classes, double alpha, double share)
    {
        var n = votes.N;
        var a = votes.Candidate;
        var level = (1 - share) * alpha;
        if (share == 1)
        {
            return TwoClassBounds.Of(votes.Counts[a], 0, n, alpha, share);
        }

        var rivals = votes.Counts.ToArray(classes).Where((_, index) => index != a).CountBy(count => count).ToList();
        var largest = votes.Counts.LargestRivalOf(a);
        var low = ClopperPearson.Upper(largest, n, level);
        var high = ClopperPearson.Upper(largest, n, level / (classes - 1));
        while (high - low > Resolution * high)
        {
            var p = (low + high) / 2;
            if (rivals.Sum(rival => rival.Value * Binomial.AtMost(rival.Key, n, p)) <= level)
            {
                high = p;
            }
            else
            {
                low = p;
            }
        }

        return new TwoClassBounds(ClopperPearson.Lower(votes.Counts[a], n, share * alpha), high);
    }

    /// <summary>The share that would be best if the n estimation samples fell as the selection samples did.</summary>
    private static double BestShare(VoteCounts selection, int n, double alpha, Margin margin)
    {
        var nA = (long)selection[selection.Top] * n / selection.Total;
        var nB = (long)selection.LargestRivalOf(selection.Top) * n / selection.Total;
        return Shares.MaxBy(share => margin.Of(TwoClassBounds.Of(nA, nB, n, alpha, share)));
    }
}
