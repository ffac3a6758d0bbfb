using Certify.Core;
using Certify.Core.Contract;
using Certify.Engine;
using Certify.Engine.Models;
using Certify.Engine.Models.Diffusion;
using static TorchSharp.torch;

namespace Certify.Tests.Models;

public sealed class DiffusionStepTests : IDisposable
{
    private const double Variance = 0.3;

    private static readonly Shape Image = new(3, 2, 2);
    private static readonly DiffusionOptions Cosine = new() { Schedule = NoiseSchedule.Cosine, Steps = 4000, Sigma = 0.25 };

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData(0.12, 573, 70)]
    [InlineData(0.25, 1158, 145)]
    [InlineData(0.5, 1984, 259)]
    [InlineData(1, 2809, 396)]
    public void The_timestep_is_the_first_with_enough_noise(double sigma, int cosine, int linear)
    {
        Assert.Equal(cosine, DiffusionStep.Of(Cosine with { Sigma = sigma }).Timestep);
        Assert.Equal(cosine / 4.0, DiffusionStep.Of(Cosine with { Sigma = sigma, RescaleTimesteps = true }).Timestep);
        Assert.Equal(linear, DiffusionStep.Of(new() { Schedule = NoiseSchedule.Linear, Steps = 1000, Sigma = sigma }).Timestep);
    }

    [Fact]
    public void The_scaled_linear_schedule_squares_evenly_spaced_roots()
    {
        var step = DiffusionStep.Of(
            new() { Schedule = NoiseSchedule.ScaledLinear, Steps = 3, BetaStart = 0.01, BetaEnd = 0.25, Sigma = 0.1 });
        Assert.Equal(1, step.Index);
        Assert.Equal(0.99 * 0.91, step.Signal, 1e-12);
    }

    [Fact]
    public void Noise_past_the_schedule_is_refused() => Assert.Contains(
        "past the end",
        Assert.Throws<InputException>(
            () => DiffusionStep.Of(new() { Schedule = NoiseSchedule.Linear, Steps = 1000, Sigma = 100 })).Message);

    // For data from N(0, v), the best estimate of the clean u is u·v/(v + s²), and each kind of network has an ideal multiple.
    [Theory]
    [InlineData(nameof(Prediction.Epsilon), false)]
    [InlineData(nameof(Prediction.Epsilon), true)]
    [InlineData(nameof(Prediction.Sample), false)]
    [InlineData(nameof(Prediction.Velocity), true)]
    public void The_ideal_network_for_Gaussian_data_gives_the_posterior_mean(string kind, bool withVariances)
    {
        var options = Cosine with { Prediction = Enum.Parse<Prediction>(kind) };
        var a = DiffusionStep.Of(options).Signal;
        var spread = (a * Variance) + 1 - a;
        var factor = options.Prediction switch
        {
            Prediction.Epsilon => Math.Sqrt(1 - a) / spread,
            Prediction.Sample => Math.Sqrt(a) * Variance / spread,
            _ => Math.Sqrt(a * (1 - a)) * (1 - Variance) / spread,
        };
        var scaled = $"torch.mul(x, {factor:0.000000000})";
        var network = TestModels.Script(
            $"return {(withVariances ? $"torch.cat([{scaled}, torch.add(x, 7.)], 1)" : scaled)}", inputs: "x: Tensor, t: Tensor");
        float[] noisy = [.. Enumerable.Range(0, Image.Length).Select(index => -1.2f + (0.3f * index))];
        var shrink = Variance / (Variance + ((1 - a) / a));
        var expected = noisy.Select(pixel => Math.Clamp(0.5 + ((pixel - 0.5) * shrink), 0, 1)).ToList();

        var (identity, denoiser) = Files(network, options);
        using var model = ModelLoader.LoadDifferentiable(identity, denoiser, new LocalWorkspace());
        var answer = model.Answers(new Sample(Image, noisy))[0];
        Assert.All(expected.Zip(answer), pair => Assert.Equal(pair.First, pair.Second, 1e-5));

        using var scope = NewDisposeScope();
        var pixels = tensor(noisy, [1, 3, 2, 2]).requires_grad_();
        var denoised = model.Forward(pixels);
        denoised.sum().backward();
        Assert.All(expected.Zip(denoised.data<float>()), pair => Assert.Equal(pair.First, pair.Second, 1e-5));
        Assert.All(expected.Zip(pixels.grad.data<float>()), pair => Assert.Equal(pair.First is 0 or 1 ? 0 : shrink, pair.Second, 1e-5));
    }

    [Theory]
    [InlineData(OnnxBuilder.Int64, new long[0], false)]
    [InlineData(OnnxBuilder.Int64, new long[] { -1 }, false)]
    [InlineData(OnnxBuilder.Float, new long[] { 1 }, false)]
    [InlineData(OnnxBuilder.Float, new long[] { -1 }, true)]
    public void An_ONNX_network_gets_the_timestep_in_its_own_type_and_shape(long type, long[] shape, bool rescale)
    {
        var (identity, denoiser) = Files(
            TimestepAsImage(type, shape), Cosine with { Prediction = Prediction.Sample, RescaleTimesteps = rescale });
        using var model = ModelLoader.Load(identity, denoiser, new LocalWorkspace());
        var blank = new Sample(Image, new float[Image.Length]);

        var expected = (1 + ((rescale ? 289.5 : 1158) / 2000)) / 2;
        Assert.All(model.Answers(blank, blank, blank).SelectMany(answer => answer), pixel => Assert.Equal(expected, pixel, 1e-6));
    }

    [Fact]
    public void A_TorchScript_network_that_returns_a_dict_gets_the_timestep_and_is_no_classifier()
    {
        var network = TestModels.Script(
            """return {"sample": torch.add(torch.mul(x, 0.), torch.reshape(torch.div(t, 2000.), [-1, 1, 1, 1]))}""",
            returns: "Dict[str, Tensor]", inputs: "x: Tensor,\n    t: Tensor");
        var (identity, denoiser) = Files(network, Cosine with { Prediction = Prediction.Sample });
        using var model = ModelLoader.Load(identity, denoiser, new LocalWorkspace());

        Assert.Equal((1 + (1158 / 2000.0)) / 2, model.Answers(new Sample(Image, new float[Image.Length]))[0][0], 1e-6);
        Assert.Contains("t: Tensor", Assert.Throws<InputException>(() => TestModels.Answers(denoiser with { Diffusion = null })).Message);
    }

    [Fact]
    public void A_fraction_is_not_rounded_into_an_integer_timestep()
    {
        var (identity, denoiser) = Files(TimestepAsImage(OnnxBuilder.Int64, [-1]), Cosine with { RescaleTimesteps = true });
        Assert.Contains("289.5", Assert.Throws<InputException>(() => ModelLoader.Load(identity, denoiser, new LocalWorkspace())).Message);
    }

    // Every pixel of the answer is t/2000. The timestep is the first input, as nothing says that it comes second.
    private static byte[] TimestepAsImage(long type, long[] shape)
    {
        var graph = new OnnxBuilder();
        var timestep = graph.Node("Cast", [graph.TypedInput(type, shape)], ("to", OnnxBuilder.Float));
        var level = graph.Node("Div", [graph.Node("Reshape", [timestep, graph.Integers(-1, 1, 1, 1)]), graph.Constant([2000])]);
        return graph.ToBytes(graph.Node("Add", [graph.Node("Mul", [graph.Input(-1, 3, 2, 2), graph.Constant([0])]), level]));
    }

    private (ModelOptions Identity, ModelOptions Denoiser) Files(byte[] network, DiffusionOptions diffusion) => (
        TestModels.Options(_folder.Write("identity.pt", TestModels.Script("return torch.flatten(x, 1)"))),
        TestModels.Options(_folder.Write("network", network)) with { Diffusion = diffusion });
}
