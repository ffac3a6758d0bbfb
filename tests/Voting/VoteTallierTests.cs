using System.Text.Json;
using Certify.Core;
using Certify.Methods.L1;
using Certify.Methods.Shared.Voting;
using Certify.Methods.Shared.Voting.Radii;
using Certify.Methods.Shared.Voting.Stopping;
using CsCheck;

namespace Certify.Tests.Voting;

public sealed class VoteTallierTests
{
    private const int N0 = 30;

    [Fact]
    public void A_point_gets_the_same_evidence_alone_as_among_others_whatever_the_unit_size() =>
        Gen.Select(Gen.Double[0.3, 1], Gen.Int[1, 3000], Gen.Int[1, 3000], Gen.Int[1, 150], Gen.Int[1, 900]).Sample(
            (p, n, cap, chunk, unitSize) =>
            {
                VoteQuota[] points =
                    [new(n), Stopping(cap, chunk, new() { Radii = [0, 0.5, 1] }), Stopping(n, 100, new() { Tolerance = 0.1 })];
                var shared = Run(new VoteTallier(N0, points, unitSize), new VoteTally(), p).Tally;
                foreach (var (index, point) in points.Index())
                {
                    var alone = Run(new VoteTallier(N0, [point], 512), new VoteTally(), p).Tally.Finished[0];
                    Assert.Equal(Text(alone), Text(shared.Finished[index]));
                    Assert.Equal(alone.N, alone.Counts.Total);
                }
            },
            seed: "0000000000a1",
            iter: 40,
            threads: 1);

    [Fact]
    public void Extending_samples_only_what_the_earlier_run_lacks()
    {
        var earlier = Run(new VoteTallier(N0, [new(100), new(1000)], 256), new VoteTally(), 0.8).Tally;
        var tallier = new VoteTallier(N0, [new(100), new(2500)], 256);

        var (extended, passes) = Run(tallier, tallier.Extend(new VoteTally(), [.. earlier.Finished.Values]), 0.8);

        Assert.Equal(1500, passes);
        Assert.Equal(Text(Run(tallier, new VoteTally(), 0.8).Tally.Finished), Text(extended.Finished));
    }

    [Fact]
    public void An_item_whose_selected_class_is_wrong_costs_only_the_selection()
    {
        var tallier = new VoteTallier(N0, [Stopping(100_000, 100, new() { Radii = [0, 1] })], 4096);
        Assert.Equal(N0, Run(tallier, new VoteTally { Label = 1 }, 0.95).Passes);
    }

    [Fact]
    public void Little_is_sampled_past_an_early_stop()
    {
        var tallier =
            new VoteTallier(N0, [Stopping(100_000, 100, new() { Radii = [0, 0.5, 1, 1.5, 2, 2.5, 3] })], unitSize: 41 * 128);
        var runs = Enumerable.Range(0, 60).Select(i => Run(tallier, new VoteTally(), Core.Statistics.Normal.Cdf(i / 19.0))).ToList();
        Assert.InRange((double)runs.Sum(run => run.Passes) / runs.Sum(run => tallier.Passes(run.Tally, 0)), 1, 1.08);
    }

    [Fact]
    public void Votes_are_written_only_for_the_classes_that_have_any()
    {
        var votes = VoteCounts.Of(0, 7, 0, 7).Plus(VoteCounts.Of(1));
        Assert.Equal("""{"0":1,"1":7,"3":7}""", Text(votes));
        Assert.Equal([1, 7, 0, 7, 0], JsonSerializer.Deserialize<VoteCounts>("""{"3":7,"0":1,"1":7}""").ToArray(5));
        Assert.Equal((1, 7, 0, 0), (votes.Top, votes.LargestRivalOf(1), votes[2], votes[9]));
    }

    private static VoteQuota Stopping(int cap, int chunk, StopOptions options) =>
        new(cap, StoppingRule.Of(new L1Options { Sigma = 1, N = cap, Chunk = chunk, Stop = options }, RadiusMap.Gaussian(1)));

    private static string Text<T>(T value) => JsonSerializer.Serialize(value, Json.Compact);

    // The tally is stored and read back after each unit, as a crash would force.
    private static (VoteTally Tally, int Passes) Run(VoteTallier tallier, VoteTally tally, double p)
    {
        var passes = 0;
        while (tallier.Plan(tally).FirstOrDefault() is { } unit)
        {
            passes += unit.Ends[^1] - unit.Start;
            VoteCounts[] partial = [.. unit.Ends.Zip(unit.Ends.Prepend(unit.Start), (end, start) => Votes(unit.Phase, start, end, p))];
            tally = Json.Unpack<VoteTally>(Json.Pack(tallier.Merge(tally, unit, partial)));
        }

        return (tally, passes);
    }

    private static VoteCounts Votes(VotePhase phase, int start, int end, double p)
    {
        var hits = Enumerable.Range(start, end - start)
            .Count(sample => Math.Abs(Math.Sin(sample + (0.5 * (int)phase)) * 43758.5453) % 1 < p);
        return VoteCounts.Of(hits, 0, end - start - hits);
    }
}
