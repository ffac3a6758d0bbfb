using Certify.Benchmarks.Peers;

namespace Certify.Benchmarks.Cluster;

internal sealed class SiloScaling(ComparedModel model)
    : Benchmark($"cluster/scaling/{model.Name}", "One and two single-worker silos on PostgreSQL, against certify run --workers 2.")
{
    /// <summary>A new process compiles its hot code again in the background, which is over by then.</summary>
    private static readonly TimeSpan s_warmUp = TimeSpan.FromSeconds(5);

    public override async Task RunAsync(Bench bench)
    {
        var sweep = bench.Write(
            "sweep.yaml",
            $"model: '{await model.FileAsync("onnx")}'\ndata: '{bench.Images(model.Shape, 500)}'\n"
            + "method: {name: gaussian, sigma: 0.25}\n");
        var speeds = new Rounds();
        for (var round = 0; round < bench.Rounds; round++)
        {
            speeds.Add("certify run --workers 1", (await CertifyRun.MeasureAsync(bench, sweep, "--workers", "1")).PassesPerSecond);
            speeds.Add("certify run --workers 2", (await CertifyRun.MeasureAsync(bench, sweep, "--workers", "2")).PassesPerSecond);
            using var storage = await LocalStorage.StartAsync(bench);
            using var first = new SiloProcess(bench, storage);
            await Bench.RunAsync(bench.Certify, ["submit", sweep, "--storage", storage.Connection]);
            speeds.Add("one silo", await MeasureAsync(bench, first));
            using var second = new SiloProcess(bench, storage);
            speeds.Add("joining", (await second.UntilWorkingAsync()).Seconds);
            speeds.Add("two silos", await MeasureAsync(bench, first, second));
        }

        foreach (var name in new[] { "certify run --workers 1", "certify run --workers 2", "one silo", "two silos" })
        {
            Report(name, $"{speeds.Median(name):N0} passes a second");
        }

        Report("two workers against one", speeds.Ratio("certify run --workers 2", "certify run --workers 1"));
        Report("two silos against one", speeds.Ratio("two silos", "one silo"));
        Report("two silos against two workers", speeds.Ratio("two silos", "certify run --workers 2"));
        Report("a new silo's first pass comes after", $"{speeds.Median("joining"):0.0} s");
    }

    private static async Task<double> MeasureAsync(Bench bench, params SiloProcess[] silos)
    {
        await Task.Delay(s_warmUp);
        var before = await Task.WhenAll(silos.Select(silo => silo.UntilWorkingAsync()));
        await Task.Delay(bench.Window);
        var after = await Task.WhenAll(silos.Select(silo => silo.UntilWorkingAsync()));
        return after.Zip(before, (end, start) => (end - start).PassesPerSecond).Sum();
    }
}
