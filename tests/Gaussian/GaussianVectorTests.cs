using System.Text.Json;
using Certify.Core.Statistics;
using Certify.Methods.Gaussian;
using Certify.Methods.Gaussian.Bounds;
using Certify.Methods.Shared.Voting;
using Certify.Methods.Shared.Voting.Prediction;

namespace Certify.Tests.Gaussian;

public sealed class GaussianVectorTests
{
    [Fact]
    public void Certify_matches_the_vectors()
    {
        foreach (var c in Vectors.Cases("gaussian-radius", "certify"))
        {
            Assert.Equal(c.Get<int>("candidate"), Evidence(c).Candidate);
            Vectors.Close(c.Get<double?>("radius"), Radius(c, Options(c)), 1e-9, 1e-8);
        }
    }

    [Fact]
    public void Predict_matches_the_vectors()
    {
        foreach (var c in Vectors.Cases("gaussian-radius", "predict"))
        {
            var (predict, pValue) = TopTwoTest.Decide(VoteCounts.Of(c.Get<int[]>("counts")), c.Get<double>("alpha"));
            Assert.Equal(c.Get<int?>("prediction") ?? -1, predict);
            Vectors.Close(c.Get<double>("pValue"), pValue, 0, 1e-8);
        }
    }

    [Fact]
    public void T_certify_matches_the_vectors_in_its_sound_and_its_published_form()
    {
        foreach (var c in Vectors.Cases("t-certify"))
        {
            var (options, share) = (Options(c) with { Bound = Bound.TCertify }, c.Get<double>("split"));
            Vectors.Close(c.Get<double?>("radius"), Radius(c, options with { Split = new(SplitKind.Fixed, share) }), 1e-9, 1e-8);
            Vectors.Close(c.Get<double?>("cohenRadius"), Radius(c, Options(c)), 1e-9, 1e-8);
            Vectors.Close(c.Get<double?>("published.gridRadius"), Radius(c, options with { Split = new(SplitKind.Grid) }), 1e-9, 1e-8);
            var published = TCertify.AsPublished(Evidence(c), c.Get<int[]>("counts").Length, options.Alpha, share);
            Vectors.Close(c.Get<double>("published.pBUpper"), published.PB, 1e-9, 1e-8);
        }
    }

    [Fact]
    public void Margin_bounds_from_counts_match_the_vectors()
    {
        foreach (var c in Vectors.Cases("margin-bounds", "counts"))
        {
            var (nA, nB, n, alpha) = (c.Get<int>("nA"), c.Get<int>("nB"), c.Get<int>("n"), c.Get<double>("alpha"));
            var margin = c.Get<string>("scale") == "linear" ? Margin.Probability : Margin.Gaussian;
            Vectors.Close(c.Get<double>("bonferroni"), margin.Of(TwoClassBounds.Of(nA, nB, n, alpha)), 1e-10, 1e-9);
            var expected = c.Get<double?>("multinomial") ?? 0;
            Assert.InRange(MultinomialBound.Lower(nA, nB, n, alpha, margin), expected - 0.002, expected + 0.0001);
        }
    }

    [Fact]
    public void The_betting_bound_matches_the_vectors_with_and_without_a_horizon()
    {
        foreach (var c in Vectors.Cases("margin-bounds", "mean"))
        {
            var (values, alpha) = (c.Get<double[]>("values"), c.Get<double>("alpha"));
            foreach (var (name, horizon) in new (string, long?)[] { ("betting", values.Length), ("bettingAnytime", null) })
            {
                var sequence = new BettingSequence();
                Array.ForEach(values, x => sequence.Add(x, -Math.Log(alpha), horizon));
                Vectors.Close(c.Get<double>(name), BettingSequence.Lower(sequence.BestStake, sequence.BestGain, alpha), 1e-10, 1e-9);
            }
        }
    }

    private static GaussianOptions Options(JsonElement c) => new()
    {
        Sigma = c.Get<double>("sigma"),
        Alpha = c.Get<double>("alpha"),
    };

    private static GaussianEvidence Evidence(JsonElement c) => new()
    {
        N = c.Get<int[]>("counts").Sum(),
        Counts = VoteCounts.Of(c.Get<int[]>("counts")),
        SelectionCounts = VoteCounts.Of(c.Get<int[]>("selectionCounts")),
    };

    private static double? Radius(JsonElement c, GaussianOptions options) =>
        GaussianRadius.Of(options, Evidence(c), c.Get<int[]>("counts").Length) is > 0 and var radius ? radius : null;
}
