using Certify.Core.Files;
using Certify.Core.Options;
using Certify.Core.Statistics;
using Certify.Methods.Gaussian;
using Certify.Methods.Shared.Voting.Radii;
using Certify.Methods.Shared.Voting.Stopping;

namespace Certify.Benchmarks.Stopping;

/// <summary>
/// Simulates both stopping rules on the top-class probabilities behind Cohen et al.'s certification logs, against a fixed n on the same
/// draws. <c>COHEN_LOGS</c> names the folder that holds the logs' <c>cifar10</c> and <c>imagenet</c>.
/// </summary>
internal sealed class PublishedLogs() : Benchmark("stopping/logs", "Passes saved and accuracy lost by early stopping on published results.")
{
    private const int N0 = 100;
    private const int N = 100_000;
    private const int Chunk = 100;
    private const int Runs = 100;
    private const double Alpha = 0.001;

    private static readonly (string Model, double Sigma)[] Logs =
        [("cifar10/resnet110", 0.25), ("cifar10/resnet110", 0.5), ("cifar10/resnet110", 1), ("imagenet/resnet50", 0.5)];

    public override Task RunAsync(Bench bench)
    {
        var root = Environment.GetEnvironmentVariable("COHEN_LOGS") ?? Bench.InRepository("../shared/data/published-results/cohen2019");
        if (!Directory.Exists(root))
        {
            throw new BenchmarkException("Set COHEN_LOGS to the folder data/certify of github.com/locuslab/smoothing.");
        }

        foreach (var (model, sigma) in Logs)
        {
            foreach (var rule in Enum.GetValues<StopRule>())
            {
                var random = new Random(0);
                var items = Probabilities(Path.Join(root, model, $"noise_{sigma:0.00}/test/sigma_{sigma:0.00}"), sigma, random);
                var (passes, loss) = Simulate(items, sigma, rule, random);
                Report(
                    $"{model}, sigma {sigma}, {OptionSchema.NameOf(rule)}",
                    $"{passes:N0} passes an item, {(N0 + N) / passes:0.0} times fewer, {100 * loss:0.00} points lost");
            }
        }

        return Task.CompletedTask;
    }

    /// <summary>
    /// Each item's probability, by inverting its bound; null where the class is wrong. An abstention hides both, and is given the
    /// right class and a probability between 0.3 and 0.5.
    /// </summary>
    private static List<double?> Probabilities(string path, double sigma, Random random)
    {
        using var log = DelimitedTable.Open(path, ["radius"]);
        var (predict, radius, correct) = (log.Column("predict"), log.Column("radius"), log.Column("correct"));
        double? Recover(TableRow row) =>
            row.Integer(predict) < 0 ? 0.3 + (0.2 * random.NextDouble())
            : row.Integer(correct) == 0 ? null
            : Math.Min(1, (double)Binomial.CriticalCount(N, Normal.Cdf(row.Number(radius) / sigma), Alpha) / N);
        return [.. log.Rows().Select(Recover)];
    }

    /// <summary>The mean passes an item, and the largest loss of certified accuracy at any radius.</summary>
    private static (double Passes, double Loss) Simulate(List<double?> items, double sigma, StopRule kind, Random random)
    {
        var radii = RadiusGrid.UpTo(4 * sigma);
        var map = RadiusMap.Gaussian(sigma);
        var options = new GaussianOptions
        {
            Sigma = sigma,
            N = N,
            Chunk = Chunk,
            Alpha = Alpha,
            Stop = new StopOptions { Radii = radii, Rule = kind },
        };
        var rule = StoppingRule.Of(options, map)!;
        var passes = (long)Runs * items.Count * N0;
        var lost = new int[radii.Count];
        foreach (var p in items.OfType<double>())
        {
            double[] cumulative = [.. Enumerable.Range(0, Chunk).Select(hits => Binomial.AtMost(hits, Chunk, p))];
            for (var run = 0; run < Runs; run++)
            {
                var state = new StopState();
                var hits = 0;
                var stopped = false;
                for (var samples = Chunk; samples <= N; samples += Chunk)
                {
                    var found = Array.BinarySearch(cumulative, random.NextDouble());
                    hits += found < 0 ? ~found : found;
                    passes += stopped ? 0 : Chunk;
                    stopped = stopped || rule.Advance(state, hits, samples) is not null;
                }

                var early = rule is BoundaryRule exact ? exact.Certified(state.LookHits)?.Lower ?? 0 : state.Lower;
                var full = ClopperPearson.Lower(hits, N, Alpha);
                foreach (var (index, threshold) in radii.Select(map.Probability).Index())
                {
                    lost[index] += (full > threshold ? 1 : 0) - (early > threshold ? 1 : 0);
                }
            }
        }

        return ((double)passes / Runs / items.Count, (double)lost.Max() / Runs / items.Count);
    }
}
