using System.Diagnostics;
using Certify.Core.Options;
using Certify.Core.Results;
using Certify.Core.Sweeps;
using Certify.Methods;
using Certify.Silo.Cluster;
using Certify.Silo.Inputs;

namespace Certify.Benchmarks.Cluster;

internal sealed class Soak() : Benchmark("soak", "What one silo holds while it runs every example, again and again, for --seconds.")
{
    public override async Task RunAsync(Bench bench)
    {
        using var storage = await LocalStorage.StartAsync(bench);
        using var silo = new SiloProcess(bench, storage);
        await using var cluster = await ClusterConnection.OpenAsync(storage.Address, TimeSpan.FromMinutes(5), default);
        var files = Directory.GetFiles(Bench.InRepository("examples"), "sweep.yaml", SearchOption.AllDirectories).Order().ToList();
        var clock = Stopwatch.StartNew();
        for (var round = 1; clock.Elapsed < bench.Window; round++)
        {
            // Each seed makes new sweeps. Two run at a time, so that the worker changes between models.
            foreach (var pair in files.Chunk(2))
            {
                await Task.WhenAll(pair.Select(file => RunAsync(cluster, file, seed: round)));
            }

            var (memory, tensors, open) = await silo.HeldAsync();
            Report(
                $"{clock.Elapsed.TotalMinutes:0.0} min, {round * files.Count} sweeps",
                $"{memory / 1e6:N0} MB resident, {tensors} tensors, {open} open files");
        }
    }

    private static async Task RunAsync(ClusterConnection cluster, string file, int seed)
    {
        var definition = SweepFile.Read(file, [$"seed={seed}"], BuiltInMethods.Catalog, new Findings());
        await using var submission = new Submission(cluster);
        var inputs = new LocalInputs(definition, BuiltInMethods.Catalog, default);
        var plan = await submission.PlanAsync(inputs, default);
        await submission.StartAsync(plan, inputs, default);
        var sweep = cluster.Read(plan.Id);
        SweepProgress progress;
        do
        {
            await Task.Delay(250);
            progress = await sweep.ProgressAsync(default);
        }
        while (progress.Phase == SweepPhase.Running);

        if (progress is not { Phase: SweepPhase.Finished, RowsFailed: 0 })
        {
            throw new BenchmarkException($"{file} ended as {progress}.");
        }
    }
}
