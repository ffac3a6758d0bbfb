using Certify.Core.Contract;
using Certify.Core.Sweeps;
using Certify.Engine;
using Certify.Engine.Models.Devices;
using Certify.Methods;
using Certify.Silo;
using Certify.Silo.Local;
using Certify.Tests.Devices;

namespace Certify.Benchmarks.Devices;

/// <summary>SegCertify on a simulated GPU, which runs on the CPU the very graph that a real one would get.</summary>
internal sealed class ReturnedBytes() : Benchmark("gpu/returned", "The bytes that come back from a GPU for a Cityscapes-size pass.")
{
    private const int Classes = 19;

    private static readonly Shape s_image = new(3, 1024, 2048);

    public override async Task RunAsync(Bench bench)
    {
        var model = bench.Scratch("model.onnx");
        await File.WriteAllBytesAsync(model, TrialNetwork.Segmenter(s_image, Classes));
        var sweep = bench.Write("sweep.yaml", $$"""
            model: '{{model}}'
            data: '{{bench.Images(s_image, 1, LabelKind.Map)}}'
            method: {name: segcertify, n0: 2, n: 26, tau: 0.5, alpha: 0.1}
            batch: 1
            """);
        var gpu = SimulatedGpus.Add();
        var queue = DeviceQueue.Of(gpu.Device)!;

        // The model's checks, which come first, need its scores.
        var passes = 0L;
        var before = 0L;
        gpu.OnTopClasses = dimensions =>
        {
            before = passes == 0 ? queue.ReturnedBytes : before;
            passes += dimensions[0];
        };
        var machine = new EmbeddedOptions("", 1, gpu.Device, new LocalFiles());
        await new LocalRun(SweepFile.Read(sweep, [], BuiltInMethods.Catalog, new()), bench.Scratch("run"), machine).RunAsync(default);
        Report("scores", $"{Classes * sizeof(float)} bytes a pixel");
        Report($"returned, over {passes} passes", $"{(double)(queue.ReturnedBytes - before) / passes / s_image.Pixels:0.0} bytes a pixel");
    }
}
