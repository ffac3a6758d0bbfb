using Certify.Core;
using Certify.Core.Contract;

namespace Certify.Methods.Shared.Inspection.Blocks;

/// <summary>What the units so far have read of one input, or why it failed.</summary>
internal sealed record BlockEntry<TReading>(TReading[] Readings, string? Error = null);

/// <param name="Units">How many have been merged.</param>
internal sealed record BlockTally<TReading>(int Units, BlockEntry<TReading>[] Entries);

/// <summary>For inputs too cheap to travel alone: an item is a block of them, and each of its units reads them all.</summary>
/// <param name="passes">What one input costs a point.</param>
/// <param name="evidence">A point's evidence from an input's readings, one a unit.</param>
internal sealed class BlockTallier<TReading, TEvidence>(int units, Func<int, long> passes, Func<TReading[], int, TEvidence> evidence)
    : Tallier<BlockTally<TReading>, int, BlockEntry<TReading>[], TEvidence>
{
    public override IEnumerable<int> Plan(BlockTally<TReading> tally) => Enumerable.Range(tally.Units, units - tally.Units);

    public override BlockTally<TReading> Merge(BlockTally<TReading> tally, int unit, BlockEntry<TReading>[] partial) => new(
        unit + 1,
        [.. tally.Entries.Zip(partial, (old, next) =>
            new BlockEntry<TReading>([.. old.Readings, .. next.Readings], old.Error ?? next.Error))]);

    public override long Passes(BlockTally<TReading> tally, int point) => passes(point) * tally.Entries.Count(entry => entry.Error is null);

    public override TEvidence Evidence(BlockTally<TReading> tally, int point, int row, IArtifacts artifacts) =>
        tally.Entries[row].Error is { } error ? throw new ItemFailedException(error) : evidence(tally.Entries[row].Readings, point);
}
