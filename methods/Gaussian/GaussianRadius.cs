using System.Diagnostics.CodeAnalysis;
using Certify.Core.Statistics;
using Certify.Methods.Gaussian.Bounds;
using Certify.Methods.Gaussian.Scores;
using Certify.Methods.Shared.Voting;
using Certify.Methods.Shared.Voting.Stopping;

namespace Certify.Methods.Gaussian;

/// <summary>The votes of one item and, for the bounds that average scores, their sums.</summary>
internal sealed record GaussianEvidence : VoteEvidence
{
    public GaussianEvidence()
    {
    }

    [SetsRequiredMembers]
    public GaussianEvidence(VoteEvidence votes)
        : base(votes)
    {
    }

    [System.Text.Json.Serialization.JsonPropertyOrder(1)]
    public ScoreEvidence? Scores { get; init; }
}

/// <summary>
/// CERTIFY (Cohen, Rosenfeld and Kolter, 2019, theorem 1 and proposition 2), and its forms with other confidence bounds.
/// With probability at least 1 − alpha over the noise, a positive radius R means that the smoothed classifier gives the candidate
/// class at x + δ for every ‖δ‖₂ &lt; R. The candidate is chosen on samples apart from those that are counted.
/// </summary>
internal static class GaussianRadius
{
    /// <summary>The radius; not positive where the certificate abstains.</summary>
    public static double Of(GaussianOptions options, GaussianEvidence evidence, int classes) =>
        RadiusPerMargin(options) * LowerMargin(options, evidence, classes);

    /// <summary>The radius of a unanimous vote, which no item can exceed.</summary>
    public static double Largest(GaussianOptions options, int classes = 2)
    {
        var unanimous = new GaussianEvidence
        {
            N = options.N,
            Counts = VoteCounts.Of(options.N),
            SelectionCounts = VoteCounts.Of(options.N0),
            LookHits = options.Stop is null ? null : Schedule(options).Looks,
            Scores = options.AveragesScores ? new ScoreRule(options, classes).Unanimous() : null,
        };
        return Of(options, unanimous, classes);
    }

    public static LookSchedule Schedule(GaussianOptions options) => new(options.N, options.Chunk, options.Alpha);

    private static double LowerMargin(GaussianOptions options, GaussianEvidence evidence, int classes)
    {
        var (n, alpha, margin) = (evidence.N, options.Alpha, options.UsedMargin);
        var (nA, nB) = (evidence.Counts[evidence.Candidate], evidence.Counts.LargestRivalOf(evidence.Candidate));
        return options.Bound switch
        {
            // With pB = 1 − pA, the radius is σΦ⁻¹(pA).
            Bound.ClopperPearson when options.Stop is not null => 2 * Normal.Quantile(Schedule(options).Lower(evidence.LookHits ?? [])),
            Bound.ClopperPearson when margin == Margin.Gaussian => 2 * ClopperPearson.LowerProbit(nA, n, alpha),
            Bound.ClopperPearson => (2 * ClopperPearson.Lower(nA, n, alpha)) - 1,
            Bound.Bonferroni => margin.Of(TwoClassBounds.Of(nA, nB, n, alpha)),
            Bound.Multinomial => MultinomialBound.Lower(nA, nB, n, alpha, margin),
            Bound.TCertify => TCertify.LowerMargin(evidence, classes, alpha, options.Split, margin),
            _ => new ScoreRule(options, classes).LowerMargin(evidence.Scores ?? throw new InvalidDataException("The row has no scores.")),
        };
    }

    private static double RadiusPerMargin(GaussianOptions options) => (options.UsedMargin, options.Lipschitz) switch
    {
        (Margin.Gaussian, _) => options.Sigma / 2,

        // The softmax is 1-Lipschitz, so the scores' constant is at most the logits' over the temperature; smoothing cannot raise it.
        (_, { } lipschitz) => options.Temperature / (Math.Sqrt(2) * lipschitz),

        // Any function into [−1, 1], as x_A − x_B is, has a slope of at most √(2/π)/σ once smoothed.
        _ => options.Sigma * Math.Sqrt(Math.PI / 2),
    };
}
