using Certify.Engine;
using Certify.Methods.Ablation;
using Certify.Methods.Shared.Voting;

namespace Certify.Benchmarks.Ablation;

internal sealed class RadiusTime() : Benchmark("ablation-radius", "The ℓ0 radius from votes, at 224×224 with 1,000 classes.")
{
    private const int Classes = 1000;

    public override Task RunAsync(Bench bench)
    {
        int[] spread = [90_010, .. Enumerable.Repeat(10, Classes - 1)];
        foreach (var (keep, k, counts) in new (int, int, int[])[] { (1000, 3, [100_000]), (1000, 5, spread), (200, 10, [100_000]) })
        {
            var options = new AblationOptions { Keep = keep, K = k };
            var radius = new AblationRadius(options, new AblationFacts(new Shape(3, 224, 224), Classes, AblationEncoding.Fill));
            var votes = new VoteEvidence { N = options.N, Counts = VoteCounts.Of(counts) };
            var speed = Speed.Of(bench.Window / 8, () => radius.Of(votes, 0));
            Report($"keep {keep}, k {k}, {counts[0]:N0} votes: radius {radius.Of(votes, 0)}", $"{1e3 / speed:0.000} ms an image");
        }

        return Task.CompletedTask;
    }
}
