using Certify.Core.Contract;
using Certify.Methods.Shared.Voting.Stopping;

namespace Certify.Methods.Shared.Voting;

/// <summary>What one point asks of the shared samples: the first <paramref name="N"/>, or as many as its rule wants.</summary>
internal sealed record VoteQuota(int N, StoppingRule? Stop = null);

/// <summary>
/// Counts votes on n0 selection samples and then on estimation samples, until every point has what it needs.
/// Each point sees an unbroken prefix of the estimation samples, so its evidence is what a run of its own would give.
/// </summary>
/// <param name="n0">0 for a method without selection, whose stopping rules follow the true class.</param>
/// <param name="unitSize">The most samples in a unit; see <see cref="UnitSize"/>.</param>
/// <param name="paddedBatch">On a GPU, the batch size: fewer samples cost as much.</param>
internal sealed class VoteTallier(int n0, IReadOnlyList<VoteQuota> points, int unitSize, int? paddedBatch = null)
    : Tallier<VoteTally, VoteUnit, VoteCounts[], VoteEvidence>
{
    // A unit of this many input values takes from tens of milliseconds to a few seconds.
    private const int ValuesInUnit = 1 << 22;

    // For tiny inputs, it bounds the segments of a unit's result.
    private const int MostSamplesInUnit = 1 << 15;

    // A unit smaller than this fraction of a whole one costs more to send than stopping sooner can save.
    private const int SmallestUnitFraction = 24;

    // While an item may stop, a unit is this fraction of the samples before it, which bounds the waste past a stop.
    private const int GrowthFraction = 8;

    /// <summary>Whole batches that hold about four million input values, or as many as a GPU needs.</summary>
    public static int UnitSize(int inputLength, InspectionResult inspection)
    {
        var batches = Math.Min(ValuesInUnit / inputLength, MostSamplesInUnit) / inspection.Batch;
        return Math.Max(inspection.UnitBatches ?? 1, batches) * inspection.Batch;
    }

    public override IEnumerable<VoteUnit> Plan(VoteTally tally)
    {
        if (tally.Imported is not null)
        {
            yield break;
        }

        for (var start = tally.SelectionSamples; start < n0; start += unitSize)
        {
            yield return new VoteUnit(VotePhase.Selection, start, [Math.Min(n0, start + unitSize)]);
        }

        VoteQuota[] open = [.. points.Where((_, point) => !tally.Finished.ContainsKey(point))];
        var fixedN = open.Where(point => point.Stop is null).Max(point => (int?)point.N) ?? 0;
        if (tally.Samples < fixedN)
        {
            for (var start = tally.Samples; start < fixedN; start += unitSize)
            {
                yield return Cut(start, Math.Min(fixedN, start + unitSize), open);
            }
        }
        else if (open.Length > 0 && tally.SelectionSamples == n0)
        {
            foreach (var unit in UntilNextStop(tally.Samples, open))
            {
                yield return unit;
            }
        }
    }

    public override VoteTally Merge(VoteTally tally, VoteUnit unit, VoteCounts[] partial)
    {
        foreach (var (end, votes) in unit.Ends.Zip(partial))
        {
            if (unit.Phase == VotePhase.Selection)
            {
                tally.SelectionSamples = end;
                tally.Selection = tally.Selection.Plus(votes);
            }
            else
            {
                tally.Samples = end;
                tally.Counts = tally.Counts.Plus(votes);
            }

            for (var point = 0; point < points.Count && tally.SelectionSamples == n0; point++)
            {
                if (!tally.Finished.ContainsKey(point) && IsDone(tally, point))
                {
                    Finish(tally, point);
                }
            }
        }

        return tally;
    }

    public override long Passes(VoteTally tally, int point) => tally.Imported is null ? (long)n0 + tally.Finished[point].N : 0;

    public override VoteEvidence Evidence(VoteTally tally, int point, int row, IArtifacts artifacts) =>
        tally.Imported ?? tally.Finished[point];

    /// <summary>
    /// Goes on from the longest earlier prefix that no point's n lies inside. Points with a stopping rule cannot be extended.
    /// </summary>
    public override VoteTally Extend(VoteTally empty, IReadOnlyList<VoteEvidence> earlier)
    {
        foreach (var (point, quota) in points.Index())
        {
            if (earlier.FirstOrDefault(evidence => evidence.N == quota.N) is { } same)
            {
                empty.Finished[point] = same;
            }
        }

        var smallest = points.Where((_, point) => !empty.Finished.ContainsKey(point)).Min(point => (int?)point.N) ?? int.MaxValue;
        if (earlier.Where(evidence => evidence.N < smallest).MaxBy(evidence => evidence.N) is { } prefix)
        {
            empty.SelectionSamples = n0;
            empty.Selection = prefix.SelectionCounts ?? VoteCounts.None;
            empty.Samples = prefix.N;
            empty.Counts = prefix.Counts;
        }

        return empty;
    }

    /// <summary>A unit with a segment for each number of samples at which an open point may finish.</summary>
    private static VoteUnit Cut(int start, int end, VoteQuota[] open)
    {
        var ends = new SortedSet<int>(open.Select(point => point.N).Where(n => n > start && n < end)) { end };
        foreach (var chunk in open.Select(point => point.Stop?.Chunk).OfType<int>().Distinct())
        {
            for (var cut = ((start / chunk) + 1) * chunk; cut < end; cut += chunk)
            {
                ends.Add(cut);
            }
        }

        return new VoteUnit(VotePhase.Estimation, start, [.. ends]);
    }

    /// <summary>The units for points that all have a stopping rule, as far as the nearest of their horizons.</summary>
    private IEnumerable<VoteUnit> UntilNextStop(int samples, VoteQuota[] open)
    {
        var smallest = Math.Max(1, unitSize / SmallestUnitFraction);
        var chunk = open.Min(point => point.Stop!.Chunk);
        var horizon = open.Min(point => point.Stop!.Horizon(samples, smallest));
        for (var start = samples; start < horizon;)
        {
            var size = Math.Clamp(start / GrowthFraction, smallest, unitSize);
            var end = start + size;
            var lastWholeChunk = end / chunk * chunk;
            if (paddedBatch is { } batch)
            {
                var wholeBatches = Math.Max(1, size / batch) * batch;
                end = Math.Min(start + wholeBatches, open.Max(point => point.N));
            }
            else if (horizon - end < size / 2)
            {
                // What is left would be too small for a unit of its own.
                end = horizon;
            }
            else if (lastWholeChunk > start)
            {
                end = lastWholeChunk;
            }

            yield return Cut(start, end, open);
            start = end;
        }
    }

    private bool IsDone(VoteTally tally, int point)
    {
        if (points[point].Stop is not { } rule)
        {
            return tally.Samples == points[point].N;
        }

        var candidate = n0 > 0 ? tally.Selection.Top : tally.Label;
        if (tally.Samples == 0)
        {
            return rule.SkipsWrong && tally.Label >= 0 && candidate != tally.Label;
        }

        tally.Stops.TryAdd(point, new StopState());
        return rule.Advance(tally.Stops[point], tally.Counts[candidate], tally.Samples) is not null;
    }

    private void Finish(VoteTally tally, int point)
    {
        tally.Stops.Remove(point, out var state);
        tally.Finished[point] = new VoteEvidence
        {
            N = tally.Samples,
            Counts = tally.Counts,
            SelectionCounts = n0 > 0 ? tally.Selection : null,
            LookHits = points[point].Stop is null ? null : state?.LookHits ?? [],
        };
    }
}
