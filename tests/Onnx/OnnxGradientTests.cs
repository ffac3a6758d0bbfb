using Certify.Core;
using Certify.Core.Contract;
using Certify.Engine;
using Certify.Engine.Models;
using Certify.Engine.Models.Onnx;
using Certify.Engine.Models.OnnxTorch;
using Certify.Engine.Models.Torch;
using Certify.Engine.Onnx;
using static TorchSharp.torch;

namespace Certify.Tests.Onnx;

/// <summary>ONNX models in libtorch, as methods load them.</summary>
public sealed class OnnxGradientTests : IDisposable
{
    private static readonly Shape Small = new(1, 2, 2);
    private static readonly float[][] Weights = [[1, 2, 3, 4], [-1, 0, 2, 5]];

    private readonly TempFolder _folder = new();

    public OnnxGradientTests() => LibTorch.Start(Core.Contract.Device.Cpu);

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void The_example_model_has_the_gradients_of_its_TorchScript_form()
    {
        using var scope = NewDisposeScope();
        var pixels = Ramp(5, new Shape(1, 28, 28));
        var expected = Gradient(Paths.InRepository("examples/models/fashion-cnn-s025.pt"), pixels);
        Assert.True(Gradient(Paths.InRepository("examples/models/fashion-cnn-s025.onnx"), pixels).allclose(expected, 1e-4, 1e-5));
    }

    [Theory]
    [InlineData("SqueezeNet_fp16.onnx", 224)]
    [InlineData("camvid-segmenter-s025.onnx", 45)]
    [InlineData("cifar10-denoised-resnet20-s025.onnx", 32)]
    [InlineData("cifar10-resnet20.onnx", 32)]
    [InlineData("cifar10_small.onnx", 32)]
    [InlineData("resnet_2b.onnx", 32)]
    public void A_published_model_passes_the_comparison_and_gives_gradients(string name, int side)
    {
        using var scope = NewDisposeScope();
        var gradient = Gradient(Paths.Shared($"data/models/{name}"), Ramp(2, new Shape(3, side, side)));
        Assert.InRange(gradient.abs().amax(1, 2, 3).min().item<float>(), float.Epsilon, float.MaxValue);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void A_model_made_for_one_batch_size_takes_any(int batch)
    {
        using var scope = NewDisposeScope();
        var graph = new OnnxBuilder();
        var rows = graph.Node("Reshape", [graph.Input(batch, 1, 2, 2), graph.Integers(batch, 4)]);
        var gradient = Gradient(_folder.Write("fixed.onnx", graph.ToBytes(graph.Dense(rows, Weights))), Ramp(3, Small));
        Assert.Equal([.. Weights[0], .. Weights[0], .. Weights[0]], gradient.data<float>().ToArray());
    }

    [Theory]
    [InlineData(OnnxBuilder.Int64)]
    [InlineData(OnnxBuilder.Float)]
    public void A_timestep_reaches_its_input_in_any_place_and_type(long type)
    {
        var graph = new OnnxBuilder();
        var step = graph.Node("Cast", [graph.TypedInput(type, -1)], ("to", OnnxBuilder.Float));
        var scaled = graph.Node("Mul", [graph.Input(-1, 1, 2, 2), graph.Node("Reshape", [step, graph.Integers(-1, 1, 1, 1)])]);
        var path = _folder.Write("timed.onnx", graph.ToBytes(scaled));
        var options = TestModels.Options(path) with { Timestep = 7 };
        using var backend = OnnxForward.Open(path, options, "denoiser", Core.Contract.Device.Cpu, true);
        using var output = backend.Run(new float[] { 1, 2, 3, 4 }, [1, 1, 2, 2]);
        Assert.Equal([7f, 14, 21, 28], output.Values.ToArray());
    }

    [Fact]
    public void A_mask_is_the_second_input()
    {
        var graph = new OnnxBuilder();
        var path = _folder.Write("masked.onnx", graph.ToBytes(graph.Node("Sub", [graph.Input(-1, 2, 1, 1), graph.Input(-1, 1, 1, 1)])));
        var options = TestModels.Options(path) with { TakesMask = true };
        using var backend = OnnxForward.Open(path, options, "model", Core.Contract.Device.Cpu, false);
        using var output = backend.Run(new float[] { 5, 7, 1 }, [1, 3, 1, 1]);
        Assert.Equal([4f, 6], output.Values.ToArray());
    }

    [Fact]
    public void Missing_operators_are_named_and_the_model_still_runs_without_gradients()
    {
        var options = TestModels.Options(_folder.Write("rare.onnx", TestModels.Onnx(
            Small, (graph, x) => graph.Dense(graph.Node("Shrink", [graph.Node("Sinh", [x])]), Weights))));
        var refusal = Assert.Throws<InputException>(() => ModelLoader.LoadDifferentiable(options, null, new LocalWorkspace()));
        Assert.Contains("lacks the operator Shrink, the operator Sinh.", refusal.Message);
        Assert.Equal([0f, 0], TestModels.Answers(options, new Sample(Small, new float[4]))[0]);
    }

    [Theory]
    [InlineData("Relu", "leak", 1L, "Relu with leak = 1")]
    [InlineData("BatchNormalization", "training_mode", 1L, "BatchNormalization with training_mode = 1")]
    [InlineData("ScatterND", "reduction", "max", "ScatterND with reduction = max")]
    [InlineData("Cast", "to", 12L, "tensors of uint32")]
    public void An_attribute_that_is_not_honoured_is_named(string operation, string attribute, object value, string gap)
    {
        var content = TestModels.Onnx(Small, (graph, x) => graph.Node(operation, [x], (attribute, value)));
        Assert.Equal([gap], OperatorTable.Gaps(OnnxModel.Read(content).Graph));
    }

    [Theory]
    [InlineData(1.0001f, false)]
    [InlineData(1.01f, true)]
    [InlineData(float.NaN, true)]
    public void Answers_that_are_not_ONNX_Runtimes_are_refused(float factor, bool refused)
    {
        using var scope = NewDisposeScope();
        var path = _folder.Write("linear.onnx", TestModels.Linear(Small, Weights));
        using var reference = OnnxBackend.Open(path, TestModels.Options(path), "model", Core.Contract.Device.Cpu);
        using var module = new OnnxModule(OnnxModel.Read(path).Graph, CPU);

        // The first input is black, so only the noisy trials can show the fault.
        var error = Record.Exception(() => RuntimeComparison.Require(reference, x => module.Run(x)[0] * factor, zeros(1, 1, 2, 2), 2));
        Assert.Equal(refused, error is LibTorchGapException);
    }

    [Fact]
    public void The_runtime_can_be_chosen_by_hand_and_is_stored()
    {
        List<string> Run(string name, string runtime)
        {
            Cli.Run(
                "run", Paths.InRepository("examples/gaussian/sweep.yaml"), "--out", _folder[name], "--set", $"model.runtime={runtime}",
                "--set", "data.max=3", "--set", "method.n=200").Expect();
            Assert.Contains($"\"{runtime}\"", File.ReadAllText(_folder[$"{name}/sweep.json"]));
            return [.. Cli.Results(_folder[name])];
        }

        Assert.Equal(Run("first", "onnxruntime"), Run("second", "libtorch"));
        var options = TestModels.Options(Paths.InRepository("examples/models/fashion-cnn-s025.onnx"));
        using var model = ModelLoader.Load(options with { Runtime = ModelRuntime.Libtorch }, null, new LocalWorkspace());
        Assert.Equal(ModelRuntime.Libtorch, model.Stages[0].Backend.Runtime);
    }

    private static Tensor Ramp(int count, Shape shape) =>
        (arange(count * shape.Length, ScalarType.Float32) % 23 / 23).reshape(count, shape.Channels, shape.Height, shape.Width);

    private static Tensor Gradient(string path, Tensor pixels)
    {
        using var model = ModelLoader.LoadDifferentiable(TestModels.Options(path), null, new LocalWorkspace());
        var input = pixels.detach().requires_grad_();
        return autograd.grad([model.Forward(input).select(1, 0).sum()], [input])[0];
    }
}
