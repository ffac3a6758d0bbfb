using System.Runtime.InteropServices;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Engine;
using Certify.Engine.Models;
using Certify.Engine.Models.Devices;
using Certify.Engine.Models.Onnx;
using Certify.Engine.Onnx;

namespace Certify.Tests.Devices;

public sealed class PrecisionTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void Float16_is_close_to_float32_and_is_recorded()
    {
        var shape = new Shape(1, 28, 28);
        var options = TestModels.Options(Paths.InRepository("examples/models/fashion-cnn-s025.onnx"));
        using var full = ModelLoader.Load(options, null, new LocalWorkspace());
        using var half = ModelLoader.Load(options with { Precision = Precision.Float16 }, null, new LocalWorkspace());

        Assert.Equal(("float32", "float16"), (full.Precision, half.Precision));
        Assert.InRange(DeviceTest.Error(DeviceTest.Answers(half, shape, 4), DeviceTest.Answers(full, shape, 4)), 1e-5, 1e-2);
    }

    [Fact]
    public void Sums_after_a_product_keep_the_range_of_float32_and_weights_may_lie_in_another_file()
    {
        // Each product is 1,024, and their sum is past 65,504, the largest float16.
        var graph = new OnnxBuilder(opset: 11);
        _folder.Write("weights.bin", MemoryMarshal.AsBytes<float>([.. Enumerable.Repeat(1024f, 512)]).ToArray());
        var products = graph.Node("Relu", [graph.Node("MatMul", [graph.Input(-1, 1), graph.External("weights.bin", 1, 512)])]);
        var path = _folder.Write("model.onnx", graph.ToBytes(graph.Node("ReduceSum", [products], ("axes", new long[] { 1 }))));

        var model = OnnxModel.Read(path);
        Assert.True(HalfPrecision.Convert(model));
        Assert.Equal(["Cast", "Cast", "MatMul", "Relu", "Cast", "ReduceSum"], model.Proto.Graph.Nodes.Select(node => node.Operator));
        var answers = TestModels.Answers(TestModels.Options(path) with { Precision = Precision.Float16 }, new Sample(new(1, 1, 1), [1]));
        Assert.Equal(512 * 1024, answers[0][0]);
    }

    [Theory]
    [InlineData("tf32", false, "needs ONNX Runtime on --device cuda")]
    [InlineData("tf32", true, "needs ONNX Runtime on --device cuda")]
    [InlineData("float16", false, "would change nothing")]
    public void A_precision_that_would_not_be_used_is_refused(string precision, bool script, string reason)
    {
        var content = script ? TestModels.Script("return x") : TestModels.Onnx(new(1, 1, 2), (graph, input) => graph.Node("Relu", [input]));
        var options = TestModels.Options(_folder.Write("model", content)) with { Precision = Enum.Parse<Precision>(precision, true) };

        Assert.Contains(reason, Assert.Throws<InputException>(() => ModelLoader.Load(options, null, new LocalWorkspace())).Message);
    }

    [Fact]
    public void Only_float32_gives_up_the_tensor_cores() => Assert.Equal(
        ["0", "1", "1"],
        new[] { Precision.Float32, Precision.Tf32, Precision.Float16 }.Select(format => CudaAccelerator.Settings(0, format)["use_tf32"]));

    [Theory]
    [InlineData("Failed to load library x.so with error: libcublasLt.so.13: cannot open shared object file", "missing: libcublasLt.so.13.")]
    [InlineData("cudaErrorNoKernelImageForDevice:no kernel image is available for execution", "no kernels for the GPU (V100)")]
    [InlineData("CUDNN failure 3007: CUDNN_STATUS_NOT_SUPPORTED_ARCH_MISMATCH", "no kernels for the GPU (V100)")]
    [InlineData("CUDA failure 214: uncorrectable ECC error encountered", "nvidia-smi")]
    public void An_error_of_CUDA_is_traced_to_its_cause(string error, string cause) =>
        Assert.Contains(cause, CudaAccelerator.Diagnose(error, () => "V100"));
}
