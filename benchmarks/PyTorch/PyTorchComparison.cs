using Certify.Benchmarks.Engine;
using Certify.Core.Contract;
using Certify.Engine.Models;

namespace Certify.Benchmarks.PyTorch;

internal sealed class PyTorchComparison(ComparedModel model)
    : Benchmark($"pytorch/{model.Name}", "Samples a second of Gaussian smoothing on all cores, against a PyTorch loop.")
{
    public static IReadOnlyDictionary<string, string> TunedAllocator { get; } = new Dictionary<string, string>
    {
        ["MALLOC_MMAP_MAX_"] = "0",
        ["MALLOC_TRIM_THRESHOLD_"] = $"{int.MaxValue}",
        ["MALLOC_TOP_PAD_"] = $"{256 << 20}",
    };

    public override async Task RunAsync(Bench bench)
    {
        var (data, speeds) = (bench.Images(model.Shape, 200), new Rounds());
        var batch = BatchSize.Settle(null, model.Shape, DeviceKind.Cpu);
        for (var round = 0; round < bench.Rounds; round++)
        {
            speeds.Add("installed", await LoopAsync(bench, null));
            speeds.Add("tuned", await LoopAsync(bench, TunedAllocator));
            foreach (var format in ComparedModel.Formats)
            {
                var file = await model.FileAsync(format);
                using var backend = new BareBackend(file, model.Shape);

                // Half before and half after, so that a drift in the machine's speed falls on both alike.
                var before = backend.SamplesPerSecond(batch, bench.Window / 2);
                var run = await CertifyRun.MeasureAsync(bench, "--model", file, "--data", data, "--sigma", "0.25", "--n", "100000");
                speeds.Add(format, run.PassesPerSecond);
                speeds.Add($"bare {format}", (before + backend.SamplesPerSecond(batch, bench.Window / 2)) / 2);
            }
        }

        Report("PyTorch loop, as installed", $"{speeds.Median("installed"),9:N1}");
        Report("PyTorch loop, allocator tuned", $"{speeds.Median("tuned"),9:N1}");
        foreach (var format in ComparedModel.Formats)
        {
            Report($"bare runtime, .{format} (batch {batch})", $"{speeds.Median($"bare {format}"),9:N1}");
            Report($"certify run, .{format}", $"{speeds.Median(format),9:N1}   {speeds.Ratio(format, "installed")} installed, "
                + $"{speeds.Ratio(format, "tuned")} tuned, {speeds.Ratio(format, $"bare {format}")} bare");
        }
    }

    private async Task<double> LoopAsync(Bench bench, IReadOnlyDictionary<string, string>? environment)
    {
        var (channels, height, width) = model.Shape;
        var answer = await ComparedModel.RunScriptAsync(
            "loop.py",
            [await model.FileAsync("pt"), $"{channels},{height},{width}", string.Join(',', model.LoopBatches),
                $"{bench.Window.TotalSeconds}"],
            environment);
        return double.Parse(answer.Split(' ')[0]);
    }
}
