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
        var installed = await LoopAsync(bench, "as installed", null);
        var tuned = await LoopAsync(bench, "allocator tuned", TunedAllocator);
        var data = bench.Images(model.Shape, 200);
        foreach (var format in ComparedModel.Formats)
        {
            var file = await model.FileAsync(format);
            using var backend = new BareBackend(file, model.Shape);
            var batch = BatchSize.Settle(null, model.Shape, DeviceKind.Cpu);

            // Half before and half after, so that a drift in the machine's speed falls on both alike.
            var before = backend.SamplesPerSecond(batch, bench.Window / 2);
            var rate =
                (await CertifyRun.MeasureAsync(bench, "--model", file, "--data", data, "--sigma", "0.25", "--n", "100000")).PassesPerSecond;
            var bare = (before + backend.SamplesPerSecond(batch, bench.Window / 2)) / 2;
            Report($"bare runtime, .{format} (batch {batch})", $"{bare,9:N1}");
            Report($"certify run, .{format}",
                $"{rate,9:N1}   {rate / installed:0.00}× installed, {rate / tuned:0.00}× tuned, {100 * rate / bare:0}% of bare");
        }
    }

    private async Task<double> LoopAsync(Bench bench, string name, IReadOnlyDictionary<string, string>? environment)
    {
        var (channels, height, width) = model.Shape;
        var answer = await ComparedModel.RunScriptAsync(
            "loop.py",
            [await model.FileAsync("pt"), $"{channels},{height},{width}", string.Join(',', model.LoopBatches),
                $"{bench.Window.TotalSeconds}"],
            environment);
        var (rate, batch) = (double.Parse(answer.Split(' ')[0]), answer.Split(' ')[1].Trim());
        Report($"PyTorch loop, {name} (batch {batch})", $"{rate,9:N1}");
        return rate;
    }
}
