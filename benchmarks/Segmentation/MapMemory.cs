using Certify.Engine;
using Certify.Engine.Models.Torch;
using Certify.Engine.Networks.Onnx;
using static TorchSharp.torch;

namespace Certify.Benchmarks.Segmentation;

/// <summary>
/// The hardest case for everything but the model: logits at full resolution, and maps in which no two neighbours agree. The model is
/// one 1×1 convolution, so a real one's activations come on top.
/// </summary>
internal sealed class MapMemory(string name, Shape shape, int classes)
    : Benchmark($"segmentation/{name}", $"Peak resident memory of SegCertify at {shape.Height}×{shape.Width} with {classes} classes.")
{
    public override async Task RunAsync(Bench bench)
    {
        var (model, graph) = (bench.Scratch("model.onnx"), new LayerWriter());
        LibTorch.Start(Core.Contract.Device.Cpu);
        manual_seed(0);
        using var weights = randn(classes, shape.Channels, 1, 1);
        await File.WriteAllBytesAsync(
            model, graph.ToModel(shape, anySize: true, graph.Node("Conv", [LayerWriter.InputName, graph.Constant(weights)])));
        var sweep = bench.Write("sweep.yaml", $"model: '{model}'\ndata: '{bench.Images(shape, 1, LabelKind.Map)}'\nmethod: segcertify\n");
        Report("two workers, n0 = 10, n = 100", $"{await Engine.Memory.PeakAsync(bench, sweep, "--workers", "2") / 1e6:N0} MB");
    }
}
