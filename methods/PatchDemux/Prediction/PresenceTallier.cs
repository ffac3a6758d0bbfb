using Certify.Core.Contract;
using Certify.Methods.Shared.Patches;

namespace Certify.Methods.PatchDemux.Prediction;

/// <param name="Ranges">Of the views that have been run.</param>
/// <param name="IsRun">For each view.</param>
/// <param name="RunInRow">For each mask, how many views of its row have been run.</param>
internal sealed record PresenceTally(ScoreRanges Ranges, bool[] IsRun, int[] RunInRow)
{
    public static PresenceTally Empty(MaskPairs pairs, int classes) =>
        new(ScoreRanges.Empty(pairs.Masks, classes), new bool[pairs.Views], new int[pairs.Masks]);
}

/// <param name="Showing">For each class, the masks under which its score is above the threshold.</param>
/// <param name="Overruled">The classes for which a mask of the minority keeps its answer under every second mask.</param>
/// <param name="Passes">The views that were run.</param>
internal sealed record PresenceEvidence(int[] Showing, int[] Overruled, int Passes);

/// <summary>
/// Finds on which side of one threshold each <see cref="ClassScores.Defended"/> lies. It runs the masks alone, and then only the rows of
/// masks that are in the minority for some class, each until a pair of masks contradicts it.
/// </summary>
/// <param name="logits">Whether the model's outputs go through a sigmoid.</param>
internal sealed class PresenceTallier(MaskPairs pairs, int unitViews, double threshold, bool logits)
    : Tallier<PresenceTally, int[], ScoreRanges, PresenceEvidence>
{
    /// <summary>A tie goes to "absent".</summary>
    public static bool MajorityShows(int showing, int masks) => 2 * showing > masks;

    public override IEnumerable<int[]> Plan(PresenceTally tally)
    {
        var run = tally.IsRun.AsSpan().Count(true);
        if (run < pairs.Masks)
        {
            return Enumerable.Range(run, pairs.Masks - run).Chunk(unitViews);
        }

        var open = from scores in tally.Ranges.Probabilities(logits)
                   where !IsOverruled(scores, tally)
                   from mask in Uncontradicted(scores)
                   select (Mask: mask, Scores: scores);
        return open.DistinctBy(row => row.Mask).SelectMany(row => NextViews(row.Mask, row.Scores, tally)).Distinct()
            .Chunk(unitViews).Take(1);
    }

    public override PresenceTally Merge(PresenceTally tally, int[] unit, ScoreRanges partial)
    {
        tally.Ranges.Add(partial);
        foreach (var view in unit)
        {
            tally.IsRun[view] = true;
            foreach (var mask in pairs.RowsOf(view))
            {
                tally.RunInRow[mask]++;
            }
        }

        return tally;
    }

    public override long Passes(PresenceTally tally, int point) => tally.IsRun.AsSpan().Count(true);

    public override PresenceEvidence Evidence(PresenceTally tally, int point, int row, IArtifacts artifacts)
    {
        var classes = tally.Ranges.Probabilities(logits);
        return new PresenceEvidence(
            [.. classes.Select(Showing)],
            [.. Enumerable.Range(0, classes.Count).Where(c => IsOverruled(classes[c], tally))],
            (int)Passes(tally, point));
    }

    private int Showing(ClassScores scores) => scores.OneMask.Count(score => score > threshold);

    private bool IsPresentByMajority(ClassScores scores) => MajorityShows(Showing(scores), pairs.Masks);

    /// <summary>The masks for which every view of the row so far, the mask alone included, gives the minority's answer.</summary>
    private IEnumerable<int> Uncontradicted(ClassScores scores)
    {
        var minority = !IsPresentByMajority(scores);
        return Enumerable.Range(0, pairs.Masks).Where(mask => scores.IsSafe(mask, minority, threshold));
    }

    private bool IsOverruled(ClassScores scores, PresenceTally tally) =>
        Uncontradicted(scores).Any(mask => tally.RunInRow[mask] == pairs.RowLength);

    // Second masks that are surest of the majority's answer come first, and each turn doubles the part of the row that has been run.
    private IEnumerable<int> NextViews(int mask, ClassScores scores, PresenceTally tally)
    {
        var sign = IsPresentByMajority(scores) ? -1 : 1;
        return Enumerable.Range(0, pairs.Masks).OrderBy(other => sign * scores.OneMask[other])
            .Select(other => pairs.View(mask, other)).Distinct().Where(view => !tally.IsRun[view]).Take(tally.RunInRow[mask]);
    }
}
