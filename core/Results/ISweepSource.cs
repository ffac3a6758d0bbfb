namespace Certify.Core.Results;

internal enum SweepPhase
{
    Running,
    Finished,
    Cancelled,

    /// <summary>Stopped by an error that is no item's own, such as a full disk. It can be resumed.</summary>
    Failed,
}

/// <summary>How far a sweep has come. Rows are counted over all points.</summary>
internal sealed record SweepProgress
{
    public required SweepPhase Phase { get; init; }

    public required long Rows { get; init; }

    /// <summary>Rows finished, the failed ones included.</summary>
    public long RowsDone { get; init; }

    public long RowsFailed { get; init; }

    /// <summary>Every forward pass known to have run, repeated and discarded ones included.</summary>
    public long PassesRun { get; init; }

    /// <summary>The passes that went into a tally. Points that share samples count them once.</summary>
    public long PassesUsed { get; init; }

    /// <summary>Why the sweep failed, or why it is waiting.</summary>
    public string? Message { get; init; }

    /// <summary>The most passes that the sweep can cost. See <see cref="Against"/>.</summary>
    public double Planned { get; private init; }

    /// <summary>The part of <see cref="Planned"/> that falls on the finished rows, taking those to be the first.</summary>
    public double PlannedDone { get; private init; }

    /// <summary>The same, with the planned passes filled in.</summary>
    public SweepProgress Against(Sweeps.SweepPlan plan)
    {
        var (before, planned, done) = (0L, 0.0, 0.0);
        foreach (var (points, inspection, _) in plan.Samplings)
        {
            var rows = (long)inspection.Rows * points.Count;
            planned += inspection.ForwardPasses;
            done += inspection.ForwardPasses * Math.Clamp((double)(RowsDone - before) / Math.Max(1, rows), 0, 1);
            before += rows;
        }

        return this with { Planned = planned, PlannedDone = done };
    }
}

/// <summary>A stored sweep, embedded or on a cluster, as the writer of an output folder reads it.</summary>
internal interface ISweepSource
{
    Task<SweepProgress> ProgressAsync(CancellationToken cancellation);

    /// <summary>
    /// The unbroken run of durably finished items, by sampling and then item, leaving out the first <paramref name="skip"/>.
    /// Once the phase has been seen to be <see cref="SweepPhase.Finished"/>, it reaches the last item.
    /// </summary>
    IAsyncEnumerable<ItemResult> ReadAsync(long skip, CancellationToken cancellation);

    /// <summary>The content of a path in <see cref="ItemResult.Artifacts"/>.</summary>
    Task<byte[]> ReadArtifactAsync(string path, CancellationToken cancellation);
}
