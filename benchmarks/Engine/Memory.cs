using Certify.Benchmarks.Peers;

namespace Certify.Benchmarks.Engine;

internal sealed class Memory() : Benchmark("memory", "Peak resident memory of whole runs on ResNet-20.")
{
    private const int Items = 20;
    private const int Samples = 200;

    public override async Task RunAsync(Bench bench)
    {
        foreach (var format in ComparedModel.Formats)
        {
            var model = await ComparedModel.ResNet20.FileAsync(format);
            double? least = null;
            foreach (var (items, n) in new[] { (Items, Samples), (10 * Items, Samples), (Items, 10 * Samples) })
            {
                var data = bench.Images(ComparedModel.ResNet20.Shape, items);
                var peak = await PeakAsync(bench, "--model", model, "--data", data, "--sigma", "0.25", "--n0", "10", "--n", $"{n}");
                least ??= peak;
                Report($"{format}, {items} items, n = {n}", $"{peak / 1e6:N0} MB ({100 * ((peak / least) - 1):+0;-0}%)");
            }
        }
    }

    /// <summary>The most bytes that a whole <c>certify run</c> held.</summary>
    public static async Task<double> PeakAsync(Bench bench, params string[] arguments)
    {
        using var process = Bench.Start(bench.Certify, ["run", .. arguments, "--out", bench.Scratch("run")]);
        var (log, peak) = (process.StandardError.ReadToEndAsync(), 0L);
        try
        {
            for (; !process.HasExited; await Task.Delay(20))
            {
                process.Refresh();
                peak = Math.Max(peak, process.PeakWorkingSet64);
            }
        }
        catch (InvalidOperationException)
        {
            await process.WaitForExitAsync();
        }

        return process.ExitCode == 0 ? peak : throw new BenchmarkException(await log);
    }
}
