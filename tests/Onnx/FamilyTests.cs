using System.Runtime.InteropServices;
using Certify.Core.Options;
using Certify.Engine.Models;
using Certify.Engine.Models.Onnx;
using Certify.Engine.Models.OnnxTorch;
using Certify.Engine.Models.Torch;
using Certify.Engine.Onnx;
using Certify.Engine.Onnx.Shapes;
using static TorchSharp.torch;

namespace Certify.Tests.Onnx;

/// <summary>What <c>families.py</c> exports, made once. <c>CERTIFY_TEST_EXPORTS</c> names a folder that holds it already.</summary>
public sealed class FamilyExports : IDisposable
{
    private readonly TempFolder _folder = new();

    public string Folder => field ??= Environment.GetEnvironmentVariable("CERTIFY_TEST_EXPORTS") ?? Export();

    public void Dispose() => _folder.Dispose();

    private string Export()
    {
        using var python = new Running(ModernPython.Program, [Paths.InRepository("tests/Onnx/families.py"), _folder.Root]);
        python.Wait().Expect();
        return _folder.Root;
    }
}

public sealed class FamilyTests(FamilyExports exports) : IClassFixture<FamilyExports>
{
    private static readonly long[] Images = [3, 3, 32, 32];

    private static readonly string[] Families =
    [
        "resnet", "mobilenet", "efficientnet", "densenet", "convnext", "vit", "swin", "swin2", "deeplab", "diffusion", "layers",
        "timm-vit", "timm-swin", "timm-convnext", "timm-efficientnet",
    ];

    private static readonly string[] Exporters = ["dynamo", "plain", "script"];

    public static MatrixTheoryData<string, string> Exports => new(Families, Exporters);

    [Theory]
    [MemberData(nameof(Exports))]
    public void Logits_and_input_gradients_are_PyTorchs(string family, string exporter)
    {
        using var module = new OnnxModule(Graph(family, exporter), LibTorch.Start(Core.Contract.Device.Cpu));
        using var scope = NewDisposeScope();
        var images = Stored(family, "images").reshape(Images).requires_grad_();
        var logits = module.Run(family == "diffusion" ? [images, tensor(new long[] { 145 })] : [images])[0].flatten();

        // The optimiser of onnxscript 0.5 gives one bias to all convolutions that read the same tensor, so these are other networks.
        if (exporter == "dynamo" && family is "resnet" or "deeplab")
        {
            RequireClose(InOnnxRuntime(family, exporter), logits);
            return;
        }

        RequireClose(Stored(family, "logits"), logits);
        RequireClose(Stored(family, "gradient"), autograd.grad([logits], [images], [Stored(family, "weights")])[0].flatten());
    }

    [Theory]
    [MemberData(nameof(Exports))]
    public void Inferred_shapes_are_those_of_a_run(string family, string exporter)
    {
        var graph = Graph(family, exporter);
        var known = OnnxShapes.Infer(graph, Images);
        var values = graph.Nodes.SelectMany(node => node.Outputs).Where(known.ContainsKey).ToList();
        var everyValue = graph with { Outputs = values.ConvertAll(name => new OnnxValue(name, OnnxType.Unknown, null)) };
        using var module = new OnnxModule(everyValue, LibTorch.Start(Core.Contract.Device.Cpu));
        using var scope = NewDisposeScope();
        foreach (var (name, value) in values.Zip(module.Run(family == "diffusion" ? [rand(Images), ones(1)] : [rand(Images)])))
        {
            Assert.Equal(value.shape, known[name].Dimensions);
            Assert.Equal(value.dtype, TorchTypes.Of(known[name].Type));
        }

        // Shapes are not followed through a loop or a sequence.
        Assert.True(known.ContainsKey(graph.Outputs[0].Name) || graph.Nodes.Any(node => node.Operator is "Loop" or "SplitToSequence"));
    }

    private static void RequireClose(Tensor expected, Tensor actual)
    {
        var largest = expected.abs().max().item<float>();
        Assert.True(largest > 0);
        Assert.InRange((actual - expected).abs().max().item<float>(), 0, 1e-4 * largest);
    }

    private string Model(string family, string exporter) => Path.Join(exports.Folder, $"{family}-{exporter}.onnx");

    private OnnxGraph Graph(string family, string exporter) => OnnxModel.Read(Model(family, exporter)).Graph;

    private Tensor InOnnxRuntime(string family, string exporter)
    {
        var path = Model(family, exporter);
        using var backend = OnnxBackend.Open(path, new ModelOptions { Path = new InputPath(path) }, "model", Core.Contract.Device.Cpu);
        using var output = backend.Run(Stored(family, "images").data<float>().ToArray(), Images);
        return tensor(output.Values.ToArray());
    }

    private Tensor Stored(string family, string part) =>
        tensor(MemoryMarshal.Cast<byte, float>(File.ReadAllBytes(Path.Join(exports.Folder, $"{family}.{part}"))).ToArray());
}
