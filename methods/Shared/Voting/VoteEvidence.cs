using System.Text.Json.Serialization;

namespace Certify.Methods.Shared.Voting;

/// <summary>The votes behind one result row.</summary>
internal record VoteEvidence
{
    /// <summary>The estimation samples used: the point's n, or fewer after an early stop.</summary>
    public required int N { get; init; }

    public required VoteCounts Counts { get; init; }

    /// <summary>Votes on separate samples, which choose the class. Null for a method without selection.</summary>
    public VoteCounts? SelectionCounts { get; init; }

    /// <summary>With early stopping, the candidate's votes at each look that was reached.</summary>
    public IReadOnlyList<int>? LookHits { get; init; }

    /// <summary>The class chosen on the selection samples, or −1 without any.</summary>
    [JsonIgnore]
    public int Candidate => SelectionCounts?.Top ?? -1;
}
