using System.Diagnostics;
using Certify.Core.Results;
using Certify.Methods;

namespace Certify.Benchmarks.Stopping;

/// <summary>
/// How much of early stopping's saving in passes reaches the clock, with the Fashion CNN on Debian's dataset-fashion-mnist.
/// The stopped sweep runs whole. A fixed n costs the same for every image, so its time is scaled up from a few.
/// </summary>
internal sealed class StoppingTime(string name, string radii, string rule)
    : Benchmark($"stopping/{name}", $"Time saved on 2,000 images by stop: {{radii: {radii}, rule: {rule}}}.")
{
    private const int Items = 2000;
    private const int FixedItems = 20;
    private const double FixedPasses = Items * 100_100.0;

    public override async Task RunAsync(Bench bench)
    {
        var sweep = bench.Write("sweep.yaml", $$"""
            model: '{{Bench.InRepository("examples/models/fashion-cnn-s025.onnx")}}'
            data: {path: /usr/share/datasets/fashion-mnist, max: {{Items}}}
            method: {name: gaussian, sigma: 0.25, n: 100000}
            """);
        var (folder, stop) = (bench.Scratch("run"), $"method.stop={{radii: {radii}, rule: {rule}}}");
        var whole = await TimeAsync(bench, sweep, "--out", folder, "--set", stop);
        var startUp = await TimeAsync(bench, sweep, "--out", bench.Scratch("run"), "--set", stop, "--max", "1");
        var fixedSeconds =
            (await TimeAsync(bench, sweep, "--out", bench.Scratch("run"), "--max", $"{FixedItems}") - startUp) * Items / FixedItems;

        var summary = ResultFolder.Open(folder, BuiltInMethods.Catalog).Summarize();
        var used = summary.Points[0].ForwardPasses;
        var (fewer, faster) = (FixedPasses / used, fixedSeconds / (whole - startUp));
        Report("passes", $"{used:N0}, {fewer:0.0} times fewer; {100.0 * summary.DiscardedPasses / used:0.0}% more ran past a stop");
        Report("seconds after start-up", $"{whole - startUp:0.0} against {fixedSeconds:0}, {faster:0.0} times fewer");
        Report("share of the saving that reaches the clock", $"{100 * faster / fewer:0}%");
    }

    private static async Task<double> TimeAsync(Bench bench, params string[] arguments)
    {
        var clock = Stopwatch.StartNew();
        await Bench.RunAsync(bench.Certify, ["run", .. arguments]);
        return clock.Elapsed.TotalSeconds;
    }
}
