namespace Certify.Grains;

/// <summary>How the grains behave on this silo. No value here can reach a result.</summary>
internal sealed record GrainOptions
{
    /// <summary>Whether other silos may share the work. Only then do reminders revive sweeps, and crashes count against units.</summary>
    public required bool Clustered { get; init; }

    /// <summary>The largest unit, partial tally or tally that travels inside a message. Calls within one process copy nothing.</summary>
    public int InlineBytes => Clustered ? 256 * 1024 : int.MaxValue;

    /// <summary>The most work on one item that a crash can cost.</summary>
    public TimeSpan CheckpointInterval { get; init; } = TimeSpan.FromSeconds(5);

    /// <summary>The least time before a unit on a silo that still answers is taken to be stuck, and is run elsewhere too.</summary>
    public TimeSpan StuckAfter { get; init; } = TimeSpan.FromMinutes(5);
}
