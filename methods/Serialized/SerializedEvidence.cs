using System.Text.Json.Serialization;
using Certify.Methods.Shared.Voting;
using Certify.Methods.Shared.Voting.Radii;

namespace Certify.Methods.Serialized;

/// <summary>The reference model on the very samples of the fast predictions.</summary>
/// <param name="Agreed">The samples to which both give the class.</param>
/// <param name="Steps">Its evaluations of the cell.</param>
internal sealed record PlainVotes(VoteCounts Counts, VoteCounts Agreed, long Steps)
{
    public PlainVotes Plus(PlainVotes? other) =>
        other is null ? this : new(Counts.Plus(other.Counts), Agreed.Plus(other.Agreed), Steps + other.Steps);
}

/// <summary>The fast votes of one item, and their audit.</summary>
internal sealed record SerializedEvidence : VoteEvidence
{
    /// <summary>The drawn samples whose fast vote is the candidate. 0 where no audit could have led to a certificate.</summary>
    [JsonPropertyOrder(1)]
    public required int Audited { get; init; }

    [JsonPropertyOrder(1)]
    public required int Confirmed { get; init; }

    /// <summary>Evaluations of the cell for the fast votes, with their warm-ups.</summary>
    [JsonPropertyOrder(1)]
    public required long FastSteps { get; init; }

    /// <summary>Evaluations of the cell for the selection and the audit.</summary>
    [JsonPropertyOrder(1)]
    public required long ReferenceSteps { get; init; }

    [JsonPropertyOrder(1)]
    public PlainVotes? Plain { get; init; }
}

internal sealed record SerializedCertificate(int Predict, double Radius, int Correct) : RadiusCertificate(Predict, Radius, Correct)
{
    /// <inheritdoc cref="AuditedRadius.Disagreement"/>
    [JsonPropertyOrder(1)]
    public double? Disagreement { get; init; }

    /// <summary>With <c>compare</c>, the radius that <c>gaussian</c> gives. It is a certificate of its own, at its own alpha.</summary>
    [JsonPropertyOrder(1)]
    public double? PlainRadius { get; init; }
}
