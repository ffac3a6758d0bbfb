using System.Diagnostics;

namespace Certify.Benchmarks.Peers;

/// <summary>
/// What users feel: the whole command, start-up and report included, with early stopping. A peer draws the same number of samples for
/// every image, so its time follows from its speed, taken before and after. Its own start-up and compiling are not counted.
/// </summary>
internal sealed class TableTime() : Benchmark("peers/table", "The time to a whole table, against the fastest loop at a fixed n.")
{
    private const int Images = 200;
    private const int N = 100_000;
    private const int N0 = 100;

    public override async Task RunAsync(Bench bench)
    {
        var sweep = bench.Write("sweep.yaml", $$"""
            model: '{{await ComparedModel.FashionCnn.FileAsync("onnx")}}'
            data: {path: '{{Bench.InRepository("examples/data/fashion-mnist")}}', max: {{Images}}}
            method: {name: gaussian, sigma: 0.25, n0: {{N0}}, n: {{N}}, stop: {radii: [0, 0.25, 0.5, 0.75]} }
            """);
        using var loops = await PeerLoops.StartAsync(ComparedModel.FashionCnn, bench.Window);
        var before = await loops.MeasureAsync();
        var clock = Stopwatch.StartNew();
        await Bench.RunAsync(bench.Certify, ["run", sweep, "--out", bench.Scratch("run")]);
        var seconds = clock.Elapsed.TotalSeconds;
        var fastest = before.Concat(await loops.MeasureAsync()).MaxBy(peer => peer.Speed)!;
        var peerSeconds = (double)Images * (N0 + N) / fastest.Speed;
        Report($"{fastest.Name}, {Images} images", $"{peerSeconds,9:0.0} s   {fastest.Setting}");
        Report("certify run", $"{seconds,9:0.0} s   {peerSeconds / seconds:0.0} times sooner");
    }
}
