using Certify.Core.Results;
using Certify.Methods;

namespace Certify.Benchmarks.Serialized;

/// <summary>The worker's time for <c>serialized</c> against that for <c>gaussian</c>, in one run of the example's comparison.</summary>
internal sealed class SerializedSpeed() : Benchmark("serialized", "Warm starts against a 30-step solve, on 4 images at n = 10,000.")
{
    public override async Task RunAsync(Bench bench)
    {
        var (sweep, folder) = (Bench.InRepository("examples/serialized/comparison.yaml"), bench.Scratch("run"));
        await Bench.RunAsync(bench.Certify, ["run", sweep, "--out", folder, "--workers", "1", "--max", "4"]);
        var points = ResultFolder.Open(folder, BuiltInMethods.Catalog).Summarize().Points;
        var (plain, fast) = (points[0].Seconds, points[1].Seconds);
        Report("seconds", $"{fast:0.0} against {plain:0.0}, {plain / fast:0.0} times fewer");
        Report("evaluations of the cell", $"{(double?)points[1].Metrics["speed_up"]:0.0} times fewer");
    }
}
