using System.Diagnostics.CodeAnalysis;
using Certify.Core.Statistics;
using Certify.Methods.Gaussian.Bounds;
using Certify.Methods.Gaussian.Scores;
using Certify.Methods.Shared.Voting;
using Certify.Methods.Shared.Voting.Radii;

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
    /// <summary>The radius, for <see cref="RadiusCertificate.Of"/>.</summary>
    public static double Of(GaussianOptions options, GaussianEvidence evidence, int classes)
    {
        if (options.Stop is not null)
        {
            return options.Radius(evidence, RadiusMap.Gaussian(options.Sigma));
        }

        if (options is { Bound: Bound.ClopperPearson, UsedMargin: Margin.Gaussian })
        {
            var pA = ClopperPearson.PreciseLower(evidence.Counts[evidence.Candidate], evidence.N, options.Alpha);
            return RadiusMap.GaussianRadius(options.Sigma, pA);
        }

        return RadiusPerMargin(options) * LowerMargin(options, evidence, classes);
    }

    /// <summary>The radius of a unanimous vote, which no item can exceed.</summary>
    public static double Largest(GaussianOptions options, int classes = 2)
    {
        var unanimous = new GaussianEvidence(options.Unanimous())
        {
            SelectionCounts = VoteCounts.Of(options.N0),
            Scores = options.AveragesScores ? new ScoreRule(options, classes).Unanimous() : null,
        };
        return Of(options, unanimous, classes);
    }

    /// <summary>A lower bound on the lead of the selected class A over its strongest rival B.</summary>
    private static double LowerMargin(GaussianOptions options, GaussianEvidence evidence, int classes)
    {
        var n = evidence.N;
        var nA = evidence.Counts[evidence.Candidate];
        var nB = evidence.Counts.LargestRivalOf(evidence.Candidate);
        var alpha = options.Alpha;
        var margin = options.UsedMargin;
        return options.Bound switch
        {
            // pA − pB, with pB = 1 − pA.
            Bound.ClopperPearson => (2 * ClopperPearson.Lower(nA, n, alpha)) - 1,
            Bound.Bonferroni => margin.Of(TwoClassBounds.Of(nA, nB, n, alpha)),
            Bound.Multinomial => MultinomialBound.Lower(nA, nB, n, alpha, margin),
            Bound.TCertify => TCertify.LowerMargin(evidence, classes, alpha, options.Split, margin),
            _ => new ScoreRule(options, classes).LowerMargin(evidence.Scores ?? throw new InvalidDataException("The row has no scores.")),
        };
    }

    private static double RadiusPerMargin(GaussianOptions options) => (options.UsedMargin, options.Lipschitz) switch
    {
        // Theorem 1: σ/2 · (Φ⁻¹(pA) − Φ⁻¹(pB)).
        (Margin.Gaussian, _) => options.Sigma / 2,

        // The softmax is 1-Lipschitz, so the scores' constant is at most the logits' over the temperature; smoothing cannot raise it.
        (_, { } lipschitz) => options.Temperature / (Math.Sqrt(2) * lipschitz),

        // Any function into [−1, 1], as x_A − x_B is, has a slope of at most √(2/π)/σ once smoothed.
        _ => options.Sigma * Math.Sqrt(Math.PI / 2),
    };
}
