namespace Certify.Methods.Shared.Voting;

/// <summary>Its value is the phase of the noise key, so the two kinds of sample are independent.</summary>
internal enum VotePhase
{
    Selection = 0,
    Estimation = 1,
}

/// <summary>A run of consecutive samples. Its result is one <see cref="VoteCounts"/> for each segment.</summary>
/// <param name="Ends">Where the segments end, rising: at each n of a point, and at each chunk while a point may stop early.</param>
internal sealed record VoteUnit(VotePhase Phase, int Start, int[] Ends);

/// <summary>One item's votes so far, shared by all points of a sampling.</summary>
internal sealed class VoteTally
{
    /// <summary>The true class, or −1.</summary>
    public int Label { get; init; } = -1;

    public int SelectionSamples { get; set; }

    public VoteCounts Selection { get; set; } = VoteCounts.None;

    public int Samples { get; set; }

    public VoteCounts Counts { get; set; } = VoteCounts.None;

    /// <summary>The evidence of the points that need no more samples, by position.</summary>
    public Dictionary<int, VoteEvidence> Finished { get; init; } = [];

    /// <summary>For the points that may yet stop early, by position.</summary>
    public Dictionary<int, Stopping.StopState> Stops { get; init; } = [];

    /// <summary>Votes that were made elsewhere. They are every point's evidence, and nothing is sampled.</summary>
    public VoteEvidence? Imported { get; init; }
}
