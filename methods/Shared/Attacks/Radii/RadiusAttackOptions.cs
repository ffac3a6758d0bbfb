using Certify.Core.Options;
using Certify.Methods.Shared.Voting.Radii;

namespace Certify.Methods.Shared.Attacks.Radii;

/// <summary>The options of an attack on radii.</summary>
internal record RadiusAttackOptions : AttackOptions
{
    [Option("The multiples of each radius to try, after the attempt just inside it, until one succeeds.", Above = 1, Max = 1000)]
    public IReadOnlyList<double> Multiples { get; init; } = [1.1, 1.5, 2, 3];

    [Option("The most fresh samples spent on confirming that a prediction has changed.", Min = 64, Max = 100_000_000)]
    public int N { get; init; } = 16_384;

    public IReadOnlyList<double> Reaches => RadiusMultiples.Reaches(Multiples);

    /// <summary>Early stopping can certify the radius 0. Its one attempt checks the prediction at the input itself.</summary>
    public AttemptTallier<RadiusCertificate, RadiusAttempt> Tallier(int classes) => new(
        claim => claim.Predict < 0 ? 0 : claim.Radius > 0 ? Reaches.Count : 1,
        attempt => new FlipTest(classes, N).Confirms(attempt.Votes));
}
