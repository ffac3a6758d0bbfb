using Certify.Core.Contract;
using Certify.Methods.Shared.Patches;

namespace Certify.Methods.PatchDemux;

/// <param name="Idx">The image's index, which names its file of scores.</param>
/// <param name="Next">The first view that has not been run.</param>
internal sealed record DemuxTally(int Idx, int Next, ScoreRanges Ranges);

internal sealed record ViewRange(int First, int Count);

/// <param name="Scores">The path of the image's <see cref="ScoreRanges"/>.</param>
internal sealed record DemuxEvidence(string Scores);

/// <summary>
/// Runs the plain image and then every view. There is no early exit: any view may matter to some class at some threshold.
/// </summary>
internal sealed class PatchDemuxTallier(MaskPairs pairs, int unitViews) : Tallier<DemuxTally, ViewRange, ScoreRanges, DemuxEvidence>
{
    public override IEnumerable<ViewRange> Plan(DemuxTally tally)
    {
        for (var first = tally.Next; first < pairs.Views; first += unitViews)
        {
            yield return new ViewRange(first, Math.Min(unitViews, pairs.Views - first));
        }
    }

    public override DemuxTally Merge(DemuxTally tally, ViewRange unit, ScoreRanges partial)
    {
        tally.Ranges.Add(partial);
        return tally with { Next = unit.First + unit.Count };
    }

    public override long Passes(DemuxTally tally, int point) => tally.Next - MaskSet.Unmasked;

    public override DemuxEvidence Evidence(DemuxTally tally, int point, int row, IArtifacts artifacts) =>
        new(artifacts.Write($"scores/{tally.Idx}.npy", tally.Ranges.ToNpy()));
}
