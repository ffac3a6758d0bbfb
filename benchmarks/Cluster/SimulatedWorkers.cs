using System.Collections.Concurrent;
using System.Diagnostics;
using System.Diagnostics.Metrics;
using Certify.Core.Contract;
using Certify.Engine;
using Certify.Engine.Models;
using Certify.Grains;
using Certify.Tests.Cluster;

namespace Certify.Benchmarks.Cluster;

/// <summary>What the grains and storage cost, and how many workers they keep busy. A worker counts as busy only while it sleeps.</summary>
internal sealed class SimulatedWorkers(string name, int silos, int workers, params (string What, SimulatedOptions Options)[] cases)
    : Benchmark($"cluster/{name}", $"{workers} simulated workers on {silos} real silos.")
{
    private const int Endless = 10_000_000;

    /// <summary>NVIDIA's figure for a ResNet-50 in TF32.</summary>
    private const int A100PassesPerSecond = 1794;

    private static readonly TimeSpan s_warmUp = TimeSpan.FromSeconds(4);

    /// <summary>A sweep widens its window of items by degrees.</summary>
    private static readonly TimeSpan s_rampPerWorker = TimeSpan.FromMilliseconds(10);

    public static SimulatedWorkers OneItem() =>
        new("one-item", 4, 512, ("one item, units of 250 ms", new() { Items = 1, Units = Endless, Milliseconds = 250 }));

    /// <summary>
    /// Gaussian smoothing of ImageNet at n = 100,000, in the units that a sweep on <c>cuda</c> gets. Workers that share a GPU take turns,
    /// so each one's unit lasts that many times as long.
    /// </summary>
    public static SimulatedWorkers ImageNet(int gpus, int workersPerGpu)
    {
        var shape = new Shape(3, 224, 224);
        var batch = BatchSize.Settle(null, shape, DeviceKind.Cuda);
        var samples = batch * BatchSize.InUnit(batch, shape, DeviceKind.Cuda, denoised: false)!.Value;
        var options = new SimulatedOptions
        {
            Items = Endless,
            Units = (int)Math.Ceiling(100_000.0 / samples),
            Milliseconds = (int)(1000L * samples * workersPerGpu / A100PassesPerSecond),
        };
        var what = $"items of {options.Units} units of {options.Milliseconds} ms";
        return new($"imagenet/{gpus}x{workersPerGpu}", 8, gpus * workersPerGpu, (what, options));
    }

    public static SimulatedWorkers Cost() => new(
        "cost",
        4,
        64,
        ("items of 1,000 instant units", new() { Items = Endless, Units = 1000 }),
        ("one item, instant units", new() { Items = 1, Units = Endless }),
        ("items of one instant unit", new() { Items = Endless, Units = 1 }));

    public static SimulatedWorkers LargeValues() => new(
        "large", 2, 8, ("1 MB each way, units of 1 s", new() { Items = Endless, Units = 20, Milliseconds = 1000, Padding = 1_000_000 }));

    public override async Task RunAsync(Bench bench)
    {
        var calls = new ConcurrentQueue<double>();
        using var listener = new MeterListener();
        listener.InstrumentPublished = (instrument, self) =>
        {
            if (instrument is { Meter.Name: GrainMetrics.MeterName, Name: "certify.storage.duration" })
            {
                self.EnableMeasurementEvents(instrument);
            }
        };
        listener.SetMeasurementEventCallback<double>((_, seconds, _, _) => calls.Enqueue(seconds));
        listener.Start();

        await using var cluster = await SimulatedCluster.StartAsync(bench, silos, workers / silos);
        await Task.Delay(s_warmUp);
        foreach (var (what, options) in cases)
        {
            var (id, _) = await cluster.SubmitAsync(options);
            await Task.Delay((what == cases[0].What ? 2 * s_warmUp : s_warmUp) + (workers * s_rampPerWorker));
            calls.Clear();
            var before = Reading.Of(cluster);
            await Task.Delay(bench.Window);
            var after = Reading.Of(cluster);
            var times = calls.Order().ToList();

            var seconds = Stopwatch.GetElapsedTime(before.Time, after.Time).TotalSeconds;
            var units = after.Units - before.Units;
            var cores = (after.Processor - before.Processor).TotalSeconds / seconds;
            var paused = (after.Paused - before.Paused).TotalSeconds / seconds;
            var busy = options.Milliseconds == 0 ? "" : $", {units * options.Milliseconds / (10 * seconds * workers):0.0}% busy";
            Report(what, $"{units / seconds:N0} units a second{busy}, {1000 * cores * seconds / units:0.00} ms of CPU a unit");
            Report("", $"{cores:0.00} cores in use, {100 * paused:0.0}% of the time paused for garbage collection");
            Report(
                "", $"{times.Count / seconds:0.0} storage calls a second, median {1000 * times.ElementAtOrDefault(times.Count / 2):0} ms");
            await cluster.CancelAsync(id);
        }
    }

    private sealed record Reading(long Time, long Units, TimeSpan Processor, TimeSpan Paused)
    {
        public static Reading Of(SimulatedCluster cluster) =>
            new(Stopwatch.GetTimestamp(), cluster.Units, Environment.CpuUsage.TotalTime, GC.GetTotalPauseDuration());
    }
}
