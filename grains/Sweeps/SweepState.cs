using Certify.Grains.Storage;

namespace Certify.Grains.Sweeps;

/// <summary>What a sweep grain stores. Its size does not depend on the number of items.</summary>
[GenerateSerializer, Immutable, Alias("sweep-state")]
internal sealed record SweepState
{
    /// <summary>The counts in it cover exactly the items in the pages and in <see cref="Unpaged"/>.</summary>
    [Id(0)]
    public required SweepStatus Status { get; init; }

    /// <summary>Rises when the user starts the sweep again, which clears the counts of crashes.</summary>
    [Id(1)]
    public int Attempt { get; init; }

    /// <summary>Items from this ordinal on have no checkpoint worth looking for.</summary>
    [Id(2)]
    public long Started { get; init; }

    /// <summary>Every item before this ordinal has finished.</summary>
    [Id(3)]
    public long Finished { get; init; }

    /// <summary>The results, by ordinal, that do not yet fill a page.</summary>
    [Id(4)]
    public Dictionary<long, Payload> Unpaged { get; init; } = [];

    /// <summary>The row counts, by ordinal, of the items that failed for crashing silos.</summary>
    [Id(5)]
    public Dictionary<long, int> Crashing { get; init; } = [];

    /// <summary>Such items that are being given another chance. Until it is over, the counts leave them out.</summary>
    [Id(6)]
    public HashSet<long> Reopened { get; init; } = [];
}
