using Certify.Methods.Shared.Voting.Radii;

namespace Certify.Methods.Shared.Attacks.Radii;

/// <param name="Multiple">The share of the radius that the search could use.</param>
/// <param name="Distance">How far the input that it found lies from the original, as measured.</param>
internal sealed record RadiusAttempt(double Multiple, double Distance, FlipVotes Votes, long Passes) : IAttempt
{
    /// <summary>Why no run can have made the claim; null if one can.</summary>
    public static string? Objection(RadiusCertificate claim, int classes) =>
        claim.Predict >= classes || !float.IsFinite((float)claim.Radius)
            ? $"The row claims class {claim.Predict} at radius {claim.Radius}, which no run of this model gives."
            : null;
}
