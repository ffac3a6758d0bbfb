using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Engine.Lanes;
using Certify.Engine.Models;
using Certify.Engine.Models.Onnx;
using Certify.Engine.Noise;

namespace Certify.Benchmarks.Peers;

/// <summary>The two runtimes take turns on one thread, timed by processor time, so other work on the machine matters little.</summary>
internal sealed class RuntimeComparison(ComparedModel model)
    : Benchmark($"runtimes/{model.Name}", "The lanes against ONNX Runtime, with nothing round them.")
{
    private const double TurnSeconds = 0.1;

    public override async Task RunAsync(Bench bench)
    {
        var path = await model.FileAsync("onnx");
        var options = new ModelOptions { Path = new InputPath(path) };
        var usual = OnnxBackend.Open(path, options, ModelLoader.ModelKey, Device.Cpu);
        using var lanes = new LaneBackend(usual, options, ModelLoader.ModelKey);
        var batch = BatchSize.Settle(null, model.Shape, DeviceKind.Cpu);
        var turns = new[] { Turn(usual, batch), Turn(lanes, Math.Max(batch, LaneRule.FewestSamples)) };
        var speeds = new Rounds();
        for (var round = 0; round < bench.Rounds; round++)
        {
            speeds.Add("usual", turns[0]());
            speeds.Add("lanes", turns[1]());
        }

        Report("ONNX Runtime, microseconds a sample", $"{1e6 / speeds.Median("usual"),9:N1}");
        Report("lanes", $"{1e6 / speeds.Median("lanes"),9:N1}   {speeds.Ratio("lanes", "usual")} as fast");
    }

    /// <summary>Warms a runtime up, and returns what measures its samples a second.</summary>
    private Func<double> Turn(IBackend backend, int batch)
    {
        var (channels, height, width) = model.Shape;
        var input = new AlignedBuffer().Take(batch * model.Shape.Length);
        input.Span.Fill(0.5f);
        GaussianNoise.Add(default, 0, 0.25f, input.Span, input.Span);
        void Run() => backend.Run(input, [batch, channels, height, width]).Dispose();
        Run();
        return () =>
        {
            var start = ProcessorSeconds();
            var samples = 0;
            for (; ProcessorSeconds() - start < TurnSeconds; samples += batch)
            {
                Run();
            }

            return samples / (ProcessorSeconds() - start);
        };
    }

    private static double ProcessorSeconds() => Environment.CpuUsage.TotalTime.TotalSeconds;
}
