using System.Diagnostics;
using Certify.Benchmarks.Peers;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Engine.Models;
using static TorchSharp.torch;

namespace Certify.Benchmarks.Engine;

/// <summary>Each step runs on one thread, in a process that does nothing else, and is timed in processor time.</summary>
internal sealed class GradientStep() : Benchmark("gradients", "An input gradient of ResNet-20, from ONNX beside TorchScript")
{
    public override async Task RunAsync(Bench bench)
    {
        using var onnx = await OpenAsync("onnx");
        using var script = await OpenAsync("pt");

        // One input, an attack's default draws, and a large batch.
        foreach (var batch in new[] { 1, 16, 64 })
        {
            var rounds = new Rounds();
            for (var round = 0; round < bench.Rounds; round++)
            {
                rounds.Add("onnx", SecondsOfStep(onnx, batch, bench.Window));
                rounds.Add("script", SecondsOfStep(script, batch, bench.Window));
            }

            Report($"batch {batch}", $"{rounds.Median("onnx") * 1000:0.0} ms, {rounds.Ratio("onnx", "script")} the time of TorchScript");
        }
    }

    private static async Task<IDifferentiableModel> OpenAsync(string format) => ModelLoader.LoadDifferentiable(
        new ModelOptions { Path = new InputPath(await ComparedModel.ResNet20.FileAsync(format)) }, null, new LocalWorkspace());

    private static double SecondsOfStep(IDifferentiableModel model, int batch, TimeSpan window)
    {
        void Step()
        {
            using var scope = NewDisposeScope();
            var (channels, height, width) = ComparedModel.ResNet20.Shape;
            var pixels = rand([batch, channels, height, width], requires_grad: true);
            autograd.grad([model.Forward(pixels).logsumexp(1).sum()], [pixels]);
        }

        Step();
        var start = Environment.CpuUsage.TotalTime;
        var clock = Stopwatch.StartNew();
        var steps = 0;
        for (; steps == 0 || clock.Elapsed < window; steps++)
        {
            Step();
        }

        return (Environment.CpuUsage.TotalTime - start).TotalSeconds / steps;
    }
}
