namespace Certify.Benchmarks.Peers;

internal sealed class PeerComparison(ComparedModel model)
    : Benchmark($"peers/{model.Name}", "Samples a second of Gaussian smoothing on all cores, against the fastest loop in Python.")
{
    private const string Certify = "certify";
    private const string Fastest = "fastest";

    public override async Task RunAsync(Bench bench)
    {
        var data = bench.Images(model.Shape, 200);
        async Task<Usage> MeasureAsync(string format) => await CertifyRun.MeasureAsync(
            bench, "--model", await model.FileAsync(format), "--data", data, "--sigma", "0.25", "--n", "100000");

        using var loops = await PeerLoops.StartAsync(model, bench.Window);
        var speeds = new Rounds();
        List<Usage> runs = [];
        Peer[] peers = [];
        for (var round = 0; round < bench.Rounds; round++)
        {
            peers = await loops.MeasureAsync();
            Array.ForEach(peers, peer => speeds.Add(peer.Name, peer.Speed));
            speeds.Add(Fastest, peers.Max(peer => peer.Speed));
            runs.Add(await MeasureAsync("onnx"));
            speeds.Add(Certify, runs[^1].PassesPerSecond);
        }

        foreach (var peer in peers)
        {
            Report(peer.Name, $"{speeds.Median(peer.Name),9:N1}   {peer.Setting}");
        }

        Report("certify run, ONNX", $"{speeds.Median(Certify),9:N1}   {speeds.Ratio(Certify, Fastest)} the fastest peer of each round");
        var share = runs.Sum(run => run.ModelSeconds) / runs.Sum(run => run.Seconds) / Environment.ProcessorCount;
        Report("  its workers' time in the model", $"{100 * share,9:0}%");
        Report("  its peak memory", $"{runs.Max(run => run.PeakBytes) / 1e6,9:N0} MB");
        if (model != ComparedModel.Own)
        {
            var script = (await MeasureAsync("pt")).PassesPerSecond;
            Report("certify run, TorchScript", $"{script,9:N1}   {script / peers.Max(peer => peer.Speed):0.00}× that of the last round");
        }
    }
}
