using Certify.Core;
using Certify.Core.Options;
using Certify.Methods.Voting.Radii;

namespace Certify.Methods.Attacks.Radii;

/// <summary>The options of an attack on radii. Attempt 0 stays just inside the radius, and each later one takes a multiple of it.</summary>
internal record RadiusAttackOptions : AttackOptions
{
    /// <summary>The share of the radius that attempt 0 takes. It leaves room for the rounding of float32 pixels.</summary>
    public const double Inside = 0.999;

    private const int MaxMultiples = 100;

    [Option("The multiples of each radius to try, after the attempt just inside it, until one succeeds.", Above = 1, Max = 1000)]
    public IReadOnlyList<double> Multiples { get; init; } = [1.1, 1.5, 2, 3];

    [Option("The most fresh samples spent on confirming that a prediction has changed.", Min = 64, Max = 100_000_000)]
    public int N { get; init; } = 16_384;

    /// <summary>The share of the radius that each attempt may use, rising.</summary>
    public IReadOnlyList<double> Reaches => [Inside, .. Multiples.Distinct().Order()];

    public void Check(Findings findings)
    {
        if (Multiples.Count > MaxMultiples)
        {
            findings.Error("attack.multiples", $"attack.multiples has {Multiples.Count} values, and the limit is {MaxMultiples}.");
        }
    }

    public AttemptTallier<RadiusCertificate, RadiusAttempt> Tallier(int classes) => new(
        claim => claim is { Predict: >= 0, Radius: > 0 } ? Reaches.Count : 0,
        attempt => new FlipTest(classes, N).Confirms(attempt.Votes));
}

/// <param name="Multiple">The share of the radius that the search could use.</param>
/// <param name="Distance">How far the input that it found lies from the original, as measured.</param>
internal sealed record RadiusAttempt(double Multiple, double Distance, FlipVotes Votes, long Passes) : IAttempt
{
    /// <summary>The tally of an item before any attempt.</summary>
    /// <exception cref="ItemFailedException">No run can have made the claim.</exception>
    public static AttackEvidence<RadiusCertificate, RadiusAttempt> None(RadiusCertificate? claim, int classes) =>
        claim is not null && (claim.Predict >= classes || !float.IsFinite((float)claim.Radius))
            ? throw new ItemFailedException(
                $"The row claims class {claim.Predict} at radius {claim.Radius}, which no run of this model gives.")
            : new(claim, []);
}
