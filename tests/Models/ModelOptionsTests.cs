using Certify.Core;
using Certify.Core.Contract;
using Certify.Engine;
using Certify.Engine.Models;
using TorchSharp;

namespace Certify.Tests.Models;

public sealed class ModelOptionsTests : IDisposable
{
    // Two pixels: red is 0.125 and 0.25, green 0.375 and 0.5, blue 0.625 and 0.75.
    private static readonly Sample Image = new(new Shape(3, 1, 2), [0.125f, 0.25f, 0.375f, 0.5f, 0.625f, 0.75f]);

    private readonly TempFolder _folder = new();
    private int _files;

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Scale_mean_and_std_apply_in_the_models_channel_order(bool onnx)
    {
        var options = (onnx ? Echo(-1, 3, 1, 2) : Script("return torch.flatten(x, 1)")) with
        {
            Channels = ChannelOrder.Bgr,
            Scale = 8,
            Mean = [1, 2, 3],
            Std = [1, 2, 4],
        };
        Assert.Equal([[4, 5, 0.5f, 1, -0.5f, -0.25f]], TestModels.Answers(options, Image));
    }

    [Fact]
    public void Channels_past_the_third_are_not_normalised()
    {
        var answer = TestModels.Answers(
            Echo(-1, 4, 1, 1) with { Mean = [1, 1, 1], Scale = 2 }, new Sample(new Shape(4, 1, 1), [1, 2, 3, 1]));
        Assert.Equal([[1f, 3, 5, 1]], answer);
    }

    [Theory]
    [InlineData(new long[] { -1, 1, 2, 3 }, new[] { 0, 2, 4, 1, 3, 5 })]
    [InlineData(new long[] { -1, -1, -1, 3 }, new[] { 0, 2, 4, 1, 3, 5 })]
    [InlineData(new long[] { -1, -1, -1, -1 }, new[] { 0, 1, 2, 3, 4, 5 })]
    [InlineData(new long[] { 1, 6 }, new[] { 0, 1, 2, 3, 4, 5 })]
    public void The_layout_of_an_ONNX_model_is_detected(long[] declared, int[] order) =>
        Assert.Equal(order.Select(index => Image.Values[index]), TestModels.Answers(Echo(declared), Image)[0]);

    [Fact]
    public void Maps_of_a_channels_last_model_come_back_channels_first()
    {
        var options = Script("return torch.mul(x, torch.tensor([1., 10., 100.]))") with { Layout = Layout.Nhwc };
        using var model = ModelLoader.LoadDifferentiable(options, null, new LocalWorkspace());
        float[] expected = [0.125f, 0.25f, 3.75f, 5, 62.5f, 75];
        Assert.Equal([expected, expected], model.Answers(Image, Image));
        Assert.Equal([3, 1, 2], model.Run().Dimensions);
        using var scope = torch.NewDisposeScope();
        Assert.Equal(expected, model.Forward(torch.tensor(Image.Values).reshape(1, 3, 1, 2)).contiguous().data<float>());
    }

    [Theory]
    [InlineData(1)]
    [InlineData(4)]
    public void A_fixed_batch_takes_any_number_of_inputs(long batch)
    {
        Sample[] inputs = [.. Enumerable.Range(0, 7).Select(row => Image with { Values = [.. Image.Values.Select(value => value + row)] })];
        Assert.Equal(inputs.Select(input => input.Values), TestModels.Answers(Echo(batch, 3, 1, 2), inputs));
    }

    [Theory]
    [InlineData(OnnxBuilder.Half, "float16")]
    [InlineData(OnnxBuilder.Double, "float64")]
    public void An_old_ONNX_model_in_another_format_with_padded_output_works(long type, string precision)
    {
        var graph = new OnnxBuilder(opset: 7);
        var padded = graph.Node("Reshape", [graph.TypedInput(type, 1, 3, 1, 2), graph.Integers(1, 6, 1, 1)]);
        using var model = ModelLoader.Load(Save(graph.ToBytes(graph.Named("scores", padded, type))), null, new LocalWorkspace());
        Assert.Equal([Image.Values, Image.Values], model.Answers(Image, Image));
        Assert.Equal([6], model.Run().Dimensions);
        Assert.Equal(precision, model.Precision);
    }

    [Fact]
    public void Bfloat16_is_opt_in_for_TorchScript_and_refused_for_ONNX()
    {
        var input = new Sample(new Shape(1, 1, 2), [1.001f, 2]);
        using var model = ModelLoader.Load(
            Script("return torch.flatten(x, 1)") with { Precision = Precision.Bfloat16 }, null, new LocalWorkspace());
        Assert.Equal([[1f, 2]], model.Answers(input));
        Assert.Equal("bfloat16", model.Precision);
        Assert.Contains("model.precision = bfloat16", Refusal(Echo(-1, 3, 1, 2) with { Precision = Precision.Bfloat16 }));
    }

    [Theory]
    [InlineData("(a, b)", "Tuple[Tensor, Tensor]", "1", "0 (N×6), 1 (N×6)")]
    [InlineData("[a, b]", "List[Tensor]", "1", "0 (N×6), 1 (N×6)")]
    [InlineData("(a, (None, b))", "Tuple[Tensor, Tuple[NoneType, Tensor]]", "2", "0 (N×6), 2 (N×6)")]
    [InlineData("{\"features\": a, \"scores\": b}", "Dict[str, Tensor]", "scores", "features (N×6), scores (N×6)")]
    public void Output_picks_among_the_answers_of_a_TorchScript_model(string answer, string type, string output, string listed)
    {
        var options = Script($"a = torch.flatten(x, 1)\nb = torch.neg(a)\nreturn {answer}", type);
        Assert.Equal(Image.Values.Select(value => -value), TestModels.Answers(options with { Output = output }, Image)[0]);
        Assert.Contains($"{listed}. Set model.output", Refusal(options));
        Assert.Contains("model.output = 9", Refusal(options with { Output = "9" }));
    }

    [Theory]
    [InlineData("(torch.argmax(a, 1), a)", "Tuple[Tensor, Tensor]")]
    [InlineData("(torch.sum(a, [1]), a)", "Tuple[Tensor, Tensor]")]
    [InlineData("(a, )", "Tuple[Tensor]")]
    [InlineData("{\"aux\": torch.neg(a), \"out\": a}", "Dict[str, Tensor]")]
    public void The_only_answer_that_can_be_the_scores_needs_no_option(string answer, string type) =>
        Assert.Equal([Image.Values], TestModels.Answers(Script($"a = torch.flatten(x, 1)\nreturn {answer}", type), Image));

    [Fact]
    public void Output_picks_among_the_answers_of_an_ONNX_model_by_name_or_position()
    {
        var graph = new OnnxBuilder();
        var flat = graph.Node("Flatten", [graph.Input(-1, 3, 1, 2)]);
        var options = Save(graph.ToBytes(graph.Named("features", graph.Node("Neg", [flat])), graph.Named("scores", flat)));
        Assert.Equal([Image.Values], TestModels.Answers(options with { Output = "Scores" }, Image));
        Assert.Equal([Image.Values], TestModels.Answers(options with { Output = "1" }, Image));
        Assert.Contains("features (N×6), scores (N×6). Set model.output", Refusal(options));
    }

    [Fact]
    public void A_denoiser_answers_in_the_units_of_its_own_input_and_gradients_pass_through_it()
    {
        // In its own units, 2x − 1 in BGR, the denoiser adds 1 to blue: half the pixel range.
        var denoiser = Script($"return torch.add(x, {TestModels.Literal([1, 0, 0], 1, 3, 1, 1)})") with
        {
            Channels = ChannelOrder.Bgr,
            Mean = [0.5],
            Std = [0.5],
        };
        var workspace = new LocalWorkspace();
        using var model = ModelLoader.LoadDifferentiable(Script("return torch.flatten(x, 1)") with { Scale = 8 }, denoiser, workspace);
        float[] expected = [1, 2, 3, 4, 9, 10];
        Assert.Equal([expected], model.Answers(Image));

        using var scope = torch.NewDisposeScope();
        var pixels = torch.tensor(Image.Values).reshape(1, 3, 1, 2).requires_grad_();
        var logits = model.Forward(pixels);
        logits[0, 4].backward();
        Assert.Equal(expected, logits.data<float>());
        Assert.Equal([0, 0, 0, 0, 8, 0], pixels.grad.data<float>());
        Assert.Equal(2, workspace.Passes);
    }

    [Fact]
    public void A_differentiable_model_that_returns_probabilities_gives_logits()
    {
        using var model = ModelLoader.LoadDifferentiable(
            Script("return torch.softmax(torch.flatten(x, 1), 1)"), null, new LocalWorkspace());
        using var scope = torch.NewDisposeScope();
        var logits = model.Forward(torch.tensor(Image.Values).reshape(1, 3, 1, 2));
        Vectors.Close(0.625, (logits[0, 5] - logits[0, 0]).item<float>(), 1e-6);
    }

    [Fact]
    public void Options_that_do_not_fit_the_input_are_refused_with_both_sides()
    {
        Assert.Contains("takes inputs of N×3×32×32, but is given 3×1×2", Refusal(Echo(-1, 3, 32, 32)));
        Assert.Contains("check model.layout", Refusal(Echo(-1, 3, 1, 2) with { Layout = Layout.Nhwc }));
        Assert.Contains("model.mean has 2 numbers, but the inputs are 3×1×2", Refusal(Echo(-1, 3, 1, 2) with { Mean = [1, 2] }));
        Assert.Contains("model.channels = grey", Refusal(Echo(-1, 3, 1, 2) with { Channels = ChannelOrder.Grey }));
        var failure = Refusal(Save(TestModels.LinearScript([[1, 2, 3], [4, 5, 6]])));
        Assert.Contains("fails on inputs of 1×3×1×2: mat1 and mat2 shapes cannot be multiplied (1x6 and 3x2).", failure);
        Assert.DoesNotContain('\n', failure);
    }

    private static string Refusal(ModelOptions options) => Assert.Throws<InputException>(() => TestModels.Answers(options, Image)).Message;

    private ModelOptions Echo(params long[] declared)
    {
        var graph = new OnnxBuilder();
        return Save(graph.ToBytes(graph.Node("Flatten", [graph.Input(declared)])));
    }

    private ModelOptions Script(string body, string returns = "Tensor") => Save(TestModels.Script(body, returns));

    private ModelOptions Save(byte[] file) => TestModels.Options(_folder.Write($"modèle {_files++}", file));
}
