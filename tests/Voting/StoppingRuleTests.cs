using Certify.Core.Statistics;
using Certify.Methods.Shared.Voting.Radii;
using Certify.Methods.Shared.Voting.Stopping;

namespace Certify.Tests.Voting;

public sealed class StoppingRuleTests
{
    private const double Alpha = 0.05;
    private const int Cap = 400;
    private const int Chunk = 10;

    private static readonly RadiusMap Map = RadiusMap.Gaussian(1);

    [Fact]
    public void The_radius_grid_rule_matches_the_vectors()
    {
        foreach (var c in Vectors.Cases("early-stopping"))
        {
            var (radii, map) = (c.Get<double[]>("radii"), RadiusMap.Gaussian(c.Get<double>("sigma")));
            var schedule = new LookSchedule(c.Get<int>("cap"), c.Get<int>("chunk"), c.Get<double>("alpha"));
            var (rule, state) = (new UnionRule(new StopOptions { Radii = radii }, schedule, map), new StopState());
            var (hits, samples, reason) = (0, 0, (StopReason?)null);
            foreach (var chunk in c.Get<int[]>("chunkHits").TakeWhile(_ => reason is null))
            {
                reason = rule.Advance(state, hits += chunk, samples += schedule.Chunk);
            }

            var lower = schedule.Lower(state.LookHits);
            Assert.Equal(c.Get<int[]>("looks"), schedule.Looks);
            Assert.Equal((c.Get<int>("samplesUsed"), c.Get<string>("reason")), (samples, $"{reason}".ToLowerInvariant()));
            Vectors.Close(c.Get<double>("pLower"), lower, 1e-12, 1e-9);
            Assert.Equal(c.Get<double?>("gridRadius"), radii.Where(r => lower > map.Probability(r)).Max(r => (double?)r));
        }
    }

    [Theory]
    [InlineData(null)]
    [InlineData(0.05)]
    [InlineData(0.3)]
    public void A_stopped_bound_exceeds_the_truth_with_probability_at_most_alpha(double? tolerance)
    {
        var options = new StopOptions
        {
            Radii = tolerance is null ? [0, 0.5, 1, 1.5] : null,
            Tolerance = tolerance,
        };
        var rule = new UnionRule(options, new LookSchedule(Cap, Chunk, Alpha), Map);
        var worst = WorstFailure((state, hits, samples) => rule.Advance(state, hits, samples) is not null);
        Assert.InRange(worst, Alpha / 10, Alpha);
    }

    [Fact]
    public void The_same_enumeration_catches_a_rule_that_reuses_alpha_at_every_look()
    {
        var worst = WorstFailure((state, hits, samples) =>
        {
            state.Lower = Math.Max(state.Lower, ClopperPearson.Lower(hits, samples, Alpha));
            return samples == Cap;
        });
        Assert.True(worst > 2 * Alpha, $"It failed with probability {worst}.");
    }

    // At the grid's thresholds, where a false certificate is likeliest, and between them.
    private static double WorstFailure(Func<StopState, int, int, bool> stops) =>
        new[] { 0, 0.25, 0.5, 1, 1.5 }.Max(radius => Failure(Map.Probability(radius), stops));

    /// <summary>The exact probability, over all paths of votes, that the bound passes p before the rule stops.</summary>
    private static double Failure(double p, Func<StopState, int, int, bool> stops)
    {
        var step = Enumerable.Range(0, Chunk + 1).Select(k => Binomial.Mass(k, Chunk, p)).ToArray();
        var paths = new Dictionary<(int Hits, int Looks, double Lower), double> { [(0, 0, 0)] = 1 };
        var failure = 0.0;
        for (var samples = Chunk; paths.Count > 0; samples += Chunk)
        {
            var next = new Dictionary<(int, int, double), double>();
            var arrivals = paths.SelectMany(
                path => step.Select((mass, k) => (Key: path.Key with { Hits = path.Key.Hits + k }, Mass: mass * path.Value)));
            foreach (var arrival in arrivals.GroupBy(arrival => arrival.Key, arrival => arrival.Mass))
            {
                var ((hits, looks, lower), mass) = (arrival.Key, arrival.Sum());
                var state = new StopState
                {
                    LookHits = [.. new int[looks]],
                    Lower = lower,
                };

                // Paths too rare to follow count as failures.
                var stopped = mass < 1e-8 || stops(state, hits, samples);
                failure += mass < 1e-8 || state.Lower > p ? mass : 0;
                if (!stopped && state.Lower <= p)
                {
                    // Without looks, a rule's earlier bounds do not steer it.
                    var key = (hits, state.LookHits.Count, state.LookHits.Count > 0 ? state.Lower : 0);
                    next[key] = next.GetValueOrDefault(key) + mass;
                }
            }

            paths = next;
        }

        return failure;
    }
}
