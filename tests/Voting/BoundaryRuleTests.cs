using Certify.Core.Statistics;
using Certify.Engine;
using Certify.Methods.Ablation;
using Certify.Methods.Hierarchical;
using Certify.Methods.Shared.Voting;
using Certify.Methods.Shared.Voting.Radii;
using Certify.Methods.Shared.Voting.Stopping;

namespace Certify.Tests.Voting;

public sealed class BoundaryRuleTests
{
    private const int TinyCap = 16;
    private const double TinyAlpha = 0.4;

    // Here a radius is the probability itself.
    private static readonly RadiusMap Identity = new(p => p, radius => radius);

    // With so few votes, a larger radius seldom passes where a smaller one does not. 0.605 and 0.61 are a pair for which it can.
    private static readonly double[] Thresholds = [0.5, 0.55, 0.605, 0.61, 0.7, 0.8];

    [Fact]
    public void Over_every_sequence_of_votes_a_certificate_is_false_with_probability_at_most_alpha()
    {
        var rule = Rule(Thresholds, TinyCap, 1, TinyAlpha);
        var worst = WorstFailure(votes =>
        {
            var state = new StopState();
            for (var samples = 1; rule.Advance(state, votes[samples - 1], samples) is null;)
            {
                samples++;
            }

            return rule.Certified(state.LookHits)?.Radius ?? 0;
        });
        Assert.InRange(worst, 0.7 * TinyAlpha, TinyAlpha);
    }

    [Fact]
    public void The_same_enumeration_catches_a_rule_that_skips_the_tests_of_smaller_radii()
    {
        var alone = Array.ConvertAll(Thresholds, threshold => Rule([threshold], TinyCap, 1, TinyAlpha));
        Assert.True(WorstFailure(votes => alone.Max(rule => rule.Certified(votes)?.Radius ?? 0)) > TinyAlpha);
    }

    [Fact]
    public void The_same_enumeration_catches_a_rule_that_overspends()
    {
        var rule = Rule(Thresholds, TinyCap, 1, 1.15 * TinyAlpha);
        Assert.True(WorstFailure(votes => rule.Certified(votes)?.Radius ?? 0) > TinyAlpha);
    }

    [Theory]
    [InlineData(0.5, 6000, 100, 0.001, long.MaxValue, 0.9)]
    [InlineData(0.99865, 100_000, 100, 0.001, long.MaxValue, 0.8)]
    [InlineData(0.84, 3001, 1, 0.05, long.MaxValue, 0.9)]
    [InlineData(0.3, 4000, 7, 1e-100, long.MaxValue, 0.1)]
    [InlineData(0.7, 500, 1000, 0.01, long.MaxValue, 0.7)]
    [InlineData(0.5, 6000, 100, 0.001, 10_000, 0.4)]
    [InlineData(0.5, 6000, 100, 0.001, 0, 0.4)]
    public void A_boundary_spends_most_of_alpha_and_no_more(double threshold, int cap, int chunk, double alpha, long work, double least)
    {
        var boundary = Boundary.Looks(cap, chunk).Zip(new Boundary(threshold, cap, chunk, alpha, work).MostMisses()).ToDictionary();

        // One vote at a time. A path with more misses than any look allows can never pass, and is let go.
        var open = new double[boundary.Values.Max() + 1];
        open[0] = 1;
        var passed = 0.0;
        for (var samples = 1; samples <= cap; samples++)
        {
            for (var misses = open.Length - 1; misses >= 0; misses--)
            {
                var mass = (open[misses] * threshold) + (misses > 0 ? open[misses - 1] * (1 - threshold) : 0);
                open[misses] = mass < 1e-200 ? 0 : mass;
            }

            for (var misses = 0; misses <= boundary.GetValueOrDefault(samples, -1); misses++)
            {
                passed += open[misses];
                open[misses] = 0;
            }
        }

        Assert.InRange(passed, least * alpha, alpha);
    }

    [Theory]
    [InlineData(1, 0.001)]
    [InlineData(100, 1e-100)]
    [InlineData(1_000_000_000, 0.5)]
    public void At_the_largest_n_the_cap_is_almost_as_strong_as_a_fixed_n(int chunk, double alpha)
    {
        const int Cap = 1_000_000_000;
        var looks = Boundary.Looks(Cap, chunk);
        Assert.InRange(looks.Count, 1, 699);

        var rule = Rule([0.5], Cap, chunk, alpha);
        double? AtCap(long hits) => rule.Certified([.. new int[looks.Count - 1], (int)hits])?.Radius;
        Assert.Null(AtCap(Binomial.CriticalCount(Cap, 0.5, alpha) - 1));
        Assert.Equal(0.5, AtCap(Binomial.CriticalCount(Cap, 0.5, alpha / 4)));
    }

    [Fact]
    public void The_bound_of_a_passed_test_certifies_its_whole_radius()
    {
        var shape = new Shape(3, 32, 32);
        var ablation = new AblationFacts(shape, 100, AblationEncoding.Fill);
        var hierarchical = new HierarchicalFacts(shape, 10, shape.Pixels);
        RadiusMap[] maps =
        [
            new AblationRadius(new AblationOptions { K = 1 }, ablation).Map,
            new AblationRadius(new AblationOptions { K = 50 }, ablation).Map,
            new AblationRadius(new AblationOptions { K = 50, Sigma = 1 }, ablation).Map,
            new HierarchicalRadii(new HierarchicalOptions { Select = 0.99 }, hierarchical).Map,
        ];
        foreach (var map in maps)
        {
            foreach (var radius in new[] { 0, 1, 2.5, 5 })
            {
                var rule = new BoundaryRule(new StopOptions { Radii = [radius] }, 100_000, 100, 0.001, map);
                Assert.Equal(Math.Ceiling(radius), map.Radius(rule.Certified(rule.Looks).Value.Lower));
            }
        }
    }

    [Theory]
    [InlineData(200, 199, 100, 200)]
    [InlineData(200, 150, 40, 150)]
    [InlineData(200, 90, 100, 90)]
    public void Looks_that_no_votes_could_give_are_refused(int n, int votes, params int[] lookHits)
    {
        var options = new Methods.L1.L1Options { Sigma = 1, Stop = new StopOptions { Radii = [0.5] } };
        var evidence = new VoteEvidence
        {
            N = n,
            Counts = VoteCounts.Of(votes, n - votes),
            SelectionCounts = VoteCounts.Of(100),
            LookHits = lookHits,
        };
        Assert.Throws<InvalidDataException>(() => options.Radius(evidence, Identity));
    }

    private static BoundaryRule Rule(double[] thresholds, int cap, int chunk, double alpha) =>
        new(new StopOptions { Radii = thresholds }, cap, chunk, alpha, Identity);

    /// <summary>The largest chance of certifying a threshold that p does not exceed, for p at each threshold and below it.</summary>
    /// <param name="certify">From the hits after each vote to the certified threshold, or 0.</param>
    private static double WorstFailure(Func<int[], double> certify)
    {
        var sequences = new Dictionary<(int Hits, double Certified), int>();
        var votes = new int[TinyCap];
        for (var bits = 0; bits < 1 << TinyCap; bits++)
        {
            for (var vote = 0; vote < TinyCap; vote++)
            {
                votes[vote] = int.PopCount(bits & ((2 << vote) - 1));
            }

            var outcome = (votes[^1], certify(votes));
            sequences[outcome] = sequences.GetValueOrDefault(outcome) + 1;
        }

        return Thresholds.SelectMany(threshold => new[] { threshold, threshold - 0.01, threshold - 0.3 }).Max(p => sequences
            .Where(group => group.Key.Certified >= p)
            .Sum(group => group.Value * Math.Pow(p, group.Key.Hits) * Math.Pow(1 - p, TinyCap - group.Key.Hits)));
    }
}
