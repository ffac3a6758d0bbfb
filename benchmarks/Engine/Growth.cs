using System.Diagnostics;
using Certify.Benchmarks.Peers;

namespace Certify.Benchmarks.Engine;

internal sealed class Growth() : Benchmark("growth", "Time and peak memory of a whole run on 10,000 items, and on ten times as many.")
{
    private const int Items = 10_000;

    public override async Task RunAsync(Bench bench)
    {
        var (usual, large) = (await MeasureAsync(bench, Items), await MeasureAsync(bench, 10 * Items));
        Report("ratio", $"{large.Seconds / usual.Seconds:0.0} times the time, {large.Peak / usual.Peak:0.00} times the memory");
    }

    // With so few samples, what an item costs outside the model is not hidden.
    private static async Task<(double Seconds, double Peak)> MeasureAsync(Bench bench, int items)
    {
        var (model, data) = (await ComparedModel.FashionCnn.FileAsync("onnx"), bench.Images(ComparedModel.FashionCnn.Shape, items));
        var clock = Stopwatch.StartNew();
        var peak = await Memory.PeakAsync(bench, "--model", model, "--data", data, "--sigma", "0.25", "--n0", "4", "--n", "16");
        Report($"{items:N0} items", $"{clock.Elapsed.TotalSeconds:0.0} s, {peak / 1e6:N0} MB");
        return (clock.Elapsed.TotalSeconds, peak);
    }
}
