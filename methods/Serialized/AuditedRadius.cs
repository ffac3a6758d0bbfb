using Certify.Core.Statistics;
using Certify.Methods.Shared.Voting.Radii;

namespace Certify.Methods.Serialized;

/// <summary>
/// Correlation-eliminated certification (Gao et al., 2024, theorem 3.1). With probability at least 1 − alpha, a positive radius R means
/// that the smoothed reference model gives the candidate class at x + δ for every ‖δ‖₂ &lt; R, however the fast predictions came about.
/// </summary>
/// <remarks>
/// The audited samples are a uniform draw from the fast votes for the candidate, so with half of alpha they bound how many of those the
/// reference shares. That bounds the reference's own votes, which are independent, and the other half bounds their probability.
/// The draw is without replacement, which has lighter tails than the binomial (Hoeffding, 1956, theorem 5).
/// </remarks>
internal static class AuditedRadius
{
    /// <summary>The radius; not positive where the certificate abstains.</summary>
    /// <param name="votes">nA: the fast votes for the candidate.</param>
    /// <param name="audited">N₂: those of them that were drawn for the audit.</param>
    /// <param name="confirmed">N₁: those to which the reference gives the candidate too.</param>
    public static double Of(SerializedOptions options, int votes, int audited, int confirmed)
    {
        // Round down: a count that is too high would overstate the radius.
        var effective = (long)Math.Floor(votes * ClopperPearson.Lower(confirmed, audited, options.Alpha / 2));
        return RadiusMap.GaussianRadius(options.Sigma, ClopperPearson.PreciseLower(effective, options.N, options.Alpha / 2));
    }

    /// <summary>The paper's p̄ₘ: an upper bound on the share of fast votes for the candidate that the reference does not share.</summary>
    public static double Disagreement(SerializedOptions options, int audited, int confirmed) =>
        ClopperPearson.Upper(audited - confirmed, audited, options.Alpha / 2);

    /// <summary>The radius where a share of the votes goes to the candidate, and the audit confirms every one that it draws.</summary>
    public static double Flawless(SerializedOptions options, double share = 1) =>
        Of(options, (int)(share * options.N), (int)(share * options.AuditSize), (int)(share * options.AuditSize));

    /// <summary>Plain smoothing's radius from independent votes.</summary>
    public static double Plain(SerializedOptions options, long votes, long n) =>
        Math.Max(0, RadiusMap.GaussianRadius(options.Sigma, ClopperPearson.PreciseLower(votes, n, options.Alpha)));
}
