using Certify.Core.Statistics;
using Certify.Methods.Gaussian;
using Certify.Methods.Gaussian.Bounds;
using Certify.Methods.Gaussian.Scores;
using Certify.Methods.Shared.Voting;

namespace Certify.Tests.Gaussian;

/// <summary>How often each bound claims more than is true.</summary>
public sealed class BoundCoverageTests
{
    private const double Alpha = 0.05;
    private const int N = 20;

    private static readonly GaussianOptions Base = new()
    {
        Sigma = 2,
        N = N,
        Alpha = Alpha,
    };

    [Theory]
    [InlineData("ClopperPearson", "Gaussian")]
    [InlineData("ClopperPearson", "Probability")]
    [InlineData("Bonferroni", "Gaussian")]
    [InlineData("Bonferroni", "Probability")]
    [InlineData("Multinomial", "Gaussian")]
    [InlineData("Multinomial", "Probability")]
    public void A_bound_on_votes_fails_at_most_alpha_under_the_worst_law(string bound, string margin)
    {
        var options = Base with
        {
            Bound = Enum.Parse<Bound>(bound),
            Margin = Enum.Parse<Margin>(margin),
        };
        Assert.InRange(WorstFailure(options, VoteCounts.Of(1)), Alpha / 4, Alpha);
    }

    [Theory]
    [InlineData("Fixed", 0.2, 9, 1)]
    [InlineData("Fixed", 0.9, 9, 1)]
    [InlineData("Selection", 0, 10, 0)]
    [InlineData("Selection", 0, 6, 2)]
    [InlineData("Grid", 0, 9, 1)]
    public void T_certify_fails_at_most_alpha_under_the_worst_law(string kind, double share, int selected, int rivals)
    {
        var options = Base with
        {
            Bound = Bound.TCertify,
            Split = new AlphaSplit(Enum.Parse<SplitKind>(kind), share),
        };
        Assert.InRange(WorstFailure(options, VoteCounts.Of(selected, rivals, rivals)), Alpha / 10, Alpha);
    }

    [Fact]
    public void The_enumeration_catches_a_bound_that_spends_alpha_twice()
    {
        var options = Base with
        {
            Bound = Bound.Bonferroni,
            Alpha = 4 * Alpha,
        };
        Assert.True(WorstFailure(options, VoteCounts.Of(1)) > Alpha);
    }

    // Scores of 0 and 1 have the largest variance for their mean, and a rare rival is the easiest to miss.
    [Theory]
    [InlineData("Bernstein", "Gaussian")]
    [InlineData("Bernstein", "Probability")]
    [InlineData("Betting", "Gaussian")]
    [InlineData("Betting", "Probability")]
    public void A_bound_on_scores_fails_at_most_alpha_in_simulation(string bound, string margin)
    {
        var options = Base with
        {
            Bound = Enum.Parse<Bound>(bound),
            Margin = Enum.Parse<Margin>(margin),
            N = 300,
        };
        var (rule, random) = (new ScoreRule(options, 3), new Random(1));
        double[][] outcomes = [[1, 0, 0], [0, 1, 0], [0, 0, 1]];
        foreach (var (pA, pB) in new[] { (0.6, 0.4), (0.5, 0.25), (0.8, 0.2), (0.98, 0.02) })
        {
            var truth = options.UsedMargin.Of(new TwoClassBounds(pA, pB));
            var margins = Enumerable.Range(0, 1000).Select(_ =>
            {
                var state = rule.NewState();
                for (var sample = 0; sample < options.N; sample++)
                {
                    rule.Add(state, outcomes[random.NextDouble() is var u && u < pA ? 0 : u < pA + pB ? 1 : 2], 0);
                }

                return rule.LowerMargin(rule.Evidence(state, 0));
            }).ToList();

            Assert.InRange(margins.Count(found => found > truth), 0, Alpha * margins.Count);
            Assert.Contains(margins, found => found > 0.6 * truth);
        }
    }

    /// <summary>
    /// The exact failure probability with three classes, over all outcomes. It peaks where the truth lies just below a radius that
    /// some outcome claims, so the laws are spread along the curve of each such radius.
    /// </summary>
    private static double WorstFailure(GaussianOptions options, VoteCounts selection)
    {
        var (margin, scale) = (options.UsedMargin, options.UsedMargin == Margin.Gaussian ? 1 : Math.Sqrt(2 * Math.PI));
        var claims = (
            from a in Enumerable.Range(0, N + 1)
            from b in Enumerable.Range(0, N - a + 1)
            let evidence = new GaussianEvidence
            {
                N = N,
                Counts = VoteCounts.Of(a, b, N - a - b),
                SelectionCounts = selection,
            }
            select (A: a, B: b, Margin: GaussianRadius.Of(options, evidence, 3) / scale)).Where(claim => claim.Margin > 0).ToList();
        return (
            from truth in claims.Select(claim => claim.Margin - 1e-9).Distinct()
            let largest = margin == Margin.Gaussian ? Normal.Cdf(truth / 2) : (1 + truth) / 2
            from pA in Enumerable.Range(0, 100).Select(step => largest - (step * 0.005))
            let pB = margin.Unscale(margin.Scale(pA) - truth)
            where pA > 0 && 2 * pB >= 1 - pA
            select claims.Where(claim => claim.Margin > truth)
                .Sum(claim => Binomial.Mass(claim.A, N, pA) * Binomial.Mass(claim.B, N - claim.A, Math.Min(1, pB / (1 - pA))))).Max();
    }
}
