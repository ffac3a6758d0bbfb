using System.Collections.Concurrent;
using System.Diagnostics;
using System.Runtime.InteropServices;
using Certify.Core.Contract;
using Certify.Core.Sweeps;
using Certify.Engine;
using Certify.Engine.Models;
using Certify.Engine.Models.Devices;
using Certify.Engine.Noise;
using Certify.Methods;
using Certify.Silo;
using Certify.Silo.Local;
using Certify.Tests.Devices;

namespace Certify.Benchmarks.Devices;

/// <summary>
/// Real sweeps on a simulated GPU that only waits. It takes batches faster than one core can fill them with noise and normalise them.
/// Only its planned wait counts as busy, and not the time that it takes to wake up.
/// </summary>
internal sealed partial class FedDevice()
    : Benchmark("gpu/fed", "How busy this machine's cores keep a simulated GPU, on ImageNet-size inputs.")
{
    private const double SpeedOverOneCore = 1.3;
    private const int Batch = 64;
    private const int Classes = 10;
    private const int Images = 200;

    private static readonly Shape s_image = new(3, 224, 224);
    private static readonly double[] s_mean = [0.485, 0.456, 0.406];
    private static readonly double[] s_std = [0.229, 0.224, 0.225];

    public override async Task RunAsync(Bench bench)
    {
        var model = bench.Scratch("model.onnx");
        await File.WriteAllBytesAsync(model, TrialNetwork.Classifier(s_image, [1], depth: 1, Classes));
        var sweep = bench.Write("sweep.yaml", $$"""
            model: {path: '{{model}}', mean: [{{string.Join(", ", s_mean)}}], std: [{{string.Join(", ", s_std)}}]}
            data: '{{bench.Images(s_image, Images)}}'
            method: {name: gaussian, sigma: 0.25, n: 100000}
            batch: {{Batch}}
            """);
        var fill = TimeOneCore(model, bench.Window / 2);
        var wait = fill / SpeedOverOneCore;
        Report("one core fills a batch in", $"{fill.TotalMilliseconds:0.0} ms");
        Report("the GPU takes one in", $"{wait.TotalMilliseconds:0.0} ms, {fill / wait:0.00} times as fast");
        Report("one worker, fixed n", await MeasureAsync(bench, sweep, [], workers: 1, wait));
        Report("default workers, fixed n", await MeasureAsync(bench, sweep, [], workers: null, wait));

        // The labels are random, so skipping wrong items would leave little to measure.
        string[] stop = ["method.stop={radii: [0, 0.25, 0.5, 0.75], skip_wrong: false}"];
        Report("default workers, stop", await MeasureAsync(bench, sweep, stop, workers: null, wait));
    }

    // Thread.Sleep takes whole milliseconds, which is up to a twentieth of a batch's time.
    private static void Sleep(TimeSpan time)
    {
        if (OperatingSystem.IsWindows())
        {
            Thread.Sleep(time);
            return;
        }

        // A signal ends the sleep early.
        for (var clock = Stopwatch.StartNew(); time - clock.Elapsed is var left && left > TimeSpan.Zero;)
        {
            _ = SleepMicroseconds((uint)Math.Ceiling(left.TotalMicroseconds));
        }
    }

    [LibraryImport("libc", EntryPoint = "usleep")]
    private static partial int SleepMicroseconds(uint microseconds);

    /// <summary>A threshold on one pixel, so that images differ in their votes and in when they stop.</summary>
    private static float[] Scores(Memory<float> input, long[] dimensions)
    {
        var scores = new float[dimensions[0] * Classes];
        for (var row = 0; row < dimensions[0]; row++)
        {
            scores[row * Classes] = input.Span[row * s_image.Length];
        }

        return scores;
    }

    private static TimeSpan TimeOneCore(string path, TimeSpan window)
    {
        var gpu = SimulatedGpus.Add();
        gpu.Answer = Scores;
        var options = new ModelOptions { Path = new(path), Mean = s_mean, Std = s_std };
        using var model = ModelLoader.Load(options, null, new LocalWorkspace { Device = gpu.Device });
        var image = new float[s_image.Length];
        var times = new List<TimeSpan>();
        for (var clock = Stopwatch.StartNew(); clock.Elapsed < window;)
        {
            var start = clock.Elapsed;
            var inputs = model.Input(Batch, s_image);
            for (var row = 0; row < Batch; row++)
            {
                GaussianNoise.Add(new NoiseKey(0, times.Count, 0), row, 0.25f, image, inputs.Slice(row * image.Length, image.Length));
            }

            model.Run();
            times.Add(clock.Elapsed - start);
        }

        return times.Order().ElementAt(times.Count / 2);
    }

    private static async Task<string> MeasureAsync(Bench bench, string sweep, string[] settings, int? workers, TimeSpan wait)
    {
        var gpu = SimulatedGpus.Add();
        var machine = new EmbeddedOptions("", null, gpu.Device, new LocalFiles())
        {
            Layout = WorkerLayouts.OnGpus([gpu.Device], workers, threads: 1),
        };
        var batches = new ConcurrentQueue<(long Size, bool Padded)>();
        gpu.Answer = (input, dimensions) =>
        {
            Sleep(wait);
            batches.Enqueue((dimensions[0], Padded: input.Span[^1] == 0));
            return Scores(input, dimensions);
        };

        using var stop = new CancellationTokenSource();
        var begun = new TaskCompletionSource();
        var definition = SweepFile.Read(sweep, settings, BuiltInMethods.Catalog, new());
        var run = new LocalRun(definition, bench.Scratch("run"), machine) { OnProgress = _ => begun.TrySetResult() }.RunAsync(stop.Token);
        await await Task.WhenAny(begun.Task, run);
        batches.Clear();
        await Task.Delay(bench.Window / 2);
        var warmUp = batches.Count;
        var clock = Stopwatch.StartNew();
        await Task.Delay(2 * bench.Window);
        var seen = batches.ToArray();
        var busy = (seen.Length - warmUp) * wait / clock.Elapsed;
        if (run.IsCompleted)
        {
            await run;
            throw new BenchmarkException("The sweep ended before the measurement did.");
        }

        await stop.CancelAsync();
        await ((Task)run).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        var sizes = string.Join(", ", seen.Select(batch => batch.Size).Distinct());
        return $"{busy:0.0%} busy; workers: {machine.Layout.Devices.Count}; batch sizes: {sizes}; "
            + $"{seen.Count(batch => batch.Padded) / (double)seen.Length:0%} of batches padded";
    }
}
