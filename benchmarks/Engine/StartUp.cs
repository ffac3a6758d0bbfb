using System.Diagnostics;

namespace Certify.Benchmarks.Engine;

internal sealed class StartUp() : Benchmark("start-up", "Seconds from starting the Gaussian example, the median of three runs.")
{
    public override async Task RunAsync(Bench bench)
    {
        var runs = new[] { await TimeAsync(bench), await TimeAsync(bench), await TimeAsync(bench) };
        Report("to the first line of results.jsonl", $"{runs.Select(run => run.First).Order().ElementAt(1):0.0}");
        Report("to the end", $"{runs.Select(run => run.End).Order().ElementAt(1):0.0}");
    }

    private static async Task<(double First, double End)> TimeAsync(Bench bench)
    {
        var (folder, clock) = (bench.Scratch("run"), Stopwatch.StartNew());
        var run = Bench.RunAsync(bench.Certify, ["run", Bench.InRepository("examples/gaussian/sweep.yaml"), "--out", folder]);
        while (!run.IsCompleted && new FileInfo(Path.Join(folder, "results.jsonl")) is not { Exists: true, Length: > 0 })
        {
            await Task.Delay(20);
        }

        var first = clock.Elapsed.TotalSeconds;
        await run;
        return (first, clock.Elapsed.TotalSeconds);
    }
}
