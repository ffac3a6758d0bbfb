using Certify.Benchmarks.PyTorch;

namespace Certify.Benchmarks.Cluster;

internal sealed class SiloScaling(ComparedModel model)
    : Benchmark($"cluster/scaling/{model.Name}", "One and two single-worker silos on Azurite, against certify run --workers 2.")
{
    /// <summary>A new process compiles its hot code again in the background, which is over by then.</summary>
    private static readonly TimeSpan s_warmUp = TimeSpan.FromSeconds(5);

    public override async Task RunAsync(Bench bench)
    {
        var sweep = bench.Write(
            "sweep.yaml",
            $"model: '{await model.FileAsync("onnx")}'\ndata: '{bench.Images(model.Shape, 500)}'\n"
            + "method: {name: gaussian, sigma: 0.25}\n");
        var local = await CertifyRun.MeasureAsync(bench, sweep, "--workers", "2");
        Report("certify run --workers 2", Describe(local));

        using var storage = await LocalStorage.StartAsync(bench);
        using var first = new SiloProcess(bench, storage);
        await Bench.RunAsync(bench.Certify, ["submit", sweep, "--storage", storage.Connection]);
        var one = await MeasureAsync(bench, first);
        Report("one silo", Describe(one));

        using var second = new SiloProcess(bench, storage);
        Report("a new silo's first pass comes after", $"{(await second.UntilWorkingAsync()).Seconds:0.0} s");
        var two = await MeasureAsync(bench, first, second);
        Report("two silos", Describe(two));
        Report(
            "two silos against one, and against run",
            $"{two.PassesPerSecond / one.PassesPerSecond:0.00} times, {100 * two.PassesPerSecond / local.PassesPerSecond:0}%");
    }

    /// <summary>The cores show whether other programs took any.</summary>
    private static string Describe(Usage usage) =>
        $"{usage.PassesPerSecond:N0} passes a second on {usage.ProcessorSeconds / usage.Seconds:0.00} cores";

    private static async Task<Usage> MeasureAsync(Bench bench, params SiloProcess[] silos)
    {
        await Task.Delay(s_warmUp);
        var before = await Task.WhenAll(silos.Select(silo => silo.UntilWorkingAsync()));
        await Task.Delay(bench.Window);
        var used = (await Task.WhenAll(silos.Select(silo => silo.UntilWorkingAsync()))).Zip(before, (end, start) => end - start).ToList();
        return new Usage(
            used.Average(silo => silo.Seconds),
            used.Sum(silo => silo.ProcessorSeconds),
            used.Sum(silo => silo.ModelSeconds),
            used.Sum(silo => silo.Passes));
    }
}
