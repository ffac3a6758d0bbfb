using Certify.Methods.Shared.Voting;

namespace Certify.Methods.Serialized;

internal enum Stage
{
    Selection,
    Chain,
    Audit,
}

/// <summary>A run of samples: of the selection, of one chain of batches, or of the audit's list.</summary>
/// <param name="Drawn">In a chain, those of its samples that were drawn for the audit. In the audit, the samples to run.</param>
internal sealed record SerializedUnit(Stage Stage, int Start, int End, int[] Drawn);

/// <param name="Drawn">A chain's vote on each of its drawn samples.</param>
/// <param name="Steps">Evaluations of the cell behind <paramref name="Votes"/>.</param>
internal sealed record SerializedPartial(VoteCounts Votes, int[] Drawn, long Steps, PlainVotes? Plain = null);

/// <summary>One item's votes so far.</summary>
/// <param name="Drawn">The samples drawn for the audit, rising.</param>
internal sealed record SerializedTally(int[] Drawn)
{
    public VoteCounts Selection { get; set; } = VoteCounts.None;

    public VoteCounts Counts { get; set; } = VoteCounts.None;

    /// <summary>The drawn samples whose fast vote is the candidate. No other can change the certificate.</summary>
    public List<int> Claimed { get; init; } = [];

    public VoteCounts Audit { get; set; } = VoteCounts.None;

    public long FastSteps { get; set; }

    public long ReferenceSteps { get; set; }

    public PlainVotes? Plain { get; set; }
}
