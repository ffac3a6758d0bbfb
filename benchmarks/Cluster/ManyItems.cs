using System.Diagnostics;
using Certify.Core.Results;
using Certify.Tests.Cluster;

namespace Certify.Benchmarks.Cluster;

internal sealed class ManyItems() : Benchmark("cluster/items", "Memory, and the time of a status call, over a sweep of 100,000 items.")
{
    private const int Items = 100_000;
    private const int Step = Items / 5;

    public override async Task RunAsync(Bench bench)
    {
        await using var cluster = await SimulatedCluster.StartAsync(bench, silos: 2, workersEach: 4);
        var (id, sweep) = await cluster.SubmitAsync(new SimulatedOptions { Items = Items, Units = 1 });
        var (slowest, next) = (TimeSpan.Zero, Step);
        for (var phase = SweepPhase.Running; phase == SweepPhase.Running; await Task.Delay(100))
        {
            var call = Stopwatch.StartNew();
            var progress = await sweep.ProgressAsync(default);
            (slowest, phase, var units) = (call.Elapsed > slowest ? call.Elapsed : slowest, progress.Phase, cluster.Units);
            if (progress.RowsDone >= next)
            {
                var memory =
                    $"{GC.GetTotalMemory(forceFullCollection: true) / 1e6:N0} MB live, {Environment.WorkingSet / 1e6:N0} MB resident";
                Report($"{progress.RowsDone:N0} items, {units:N0} units", $"{memory}, slowest status {slowest.TotalMilliseconds:N0} ms");
                (slowest, next) = (TimeSpan.Zero, next + Step);
            }
        }

        var command = Stopwatch.StartNew();
        await Bench.RunAsync(bench.Certify, ["status", id, "--storage", cluster.Storage.Connection]);
        Report("certify status, from start to exit", $"{command.Elapsed.TotalSeconds:0.00} s");
    }
}
