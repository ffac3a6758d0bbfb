using System.Text.Json;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Summaries;
using Certify.Engine;
using Certify.Engine.Arrays;
using Certify.Engine.Images;
using Certify.Engine.Models;
using TorchSharp;

namespace Certify.Tests.Models;

public sealed class ResizeTests : IDisposable
{
    private readonly Runs _runs = new();

    public void Dispose() => _runs.Dispose();

    [Fact]
    public void Tensors_and_images_are_resized_as_torchvision_does()
    {
        var printed = ModernPython.Run(_runs.Folder, """
            import json, torch
            from torchvision.transforms import functional as F
            torch.manual_seed(0)
            image = torch.randint(0, 256, (3, 9, 14), dtype=torch.uint8)
            cases = []
            for mode in (F.InterpolationMode.BILINEAR, F.InterpolationMode.BICUBIC):
                for size in ([23], [4], [5, 31]):
                    tensor = F.resize(image / 255, size, mode, antialias=True)
                    pillow = F.to_tensor(F.resize(F.to_pil_image(image), size, mode))
                    cases.append(dict(mode=mode.value, size=size, tensor=tensor.flatten().tolist(), pillow=pillow.flatten().tolist()))
            print(json.dumps(dict(image=image.flatten().tolist(), cases=cases)))
            """);
        var expected = JsonElement.Parse(printed);
        byte[] bytes = [.. expected.GetProperty("image").EnumerateArray().Select(value => value.GetByte())];
        var image = new Sample(new Shape(3, 9, 14), [.. bytes.Select(value => value / 255f)]);
        var echo = Script("return torch.flatten(x, 1)");
        Assert.All(expected.GetProperty("cases").EnumerateArray(), known =>
        {
            var (size, mode) = (known.Get<int[]>("size"), Enum.Parse<Interpolation>(known.Get<string>("mode"), ignoreCase: true));
            Near(known.Get<float[]>("tensor"), TestModels.Answers(echo with { Resize = size, Interpolation = mode }, image)[0], 1e-5);
            var stored = new Raster(image.Shape, PixelDepth.Byte, ChannelsLast: false, bytes);
            Near(known.Get<float[]>("pillow"), new ImageTransform(new Resizing(size, mode)).Apply(stored).Values, 1.01 / 255);
        });
    }

    [Theory]
    [InlineData("bilinear")]
    [InlineData("bicubic")]
    public void Gradients_are_those_of_the_forward_path_through_a_denoiser(string filter)
    {
        var interpolation = Enum.Parse<Interpolation>(filter, ignoreCase: true);
        var denoiser = Script("return torch.mul(x, 2.)") with { Resize = [7], Interpolation = interpolation, Mean = [0.5] };
        var options = Script("return torch.flatten(x, 1)") with { Resize = [4, 11], Interpolation = interpolation, Layout = Layout.Nhwc };
        var random = new Random(1);
        var image = new Sample(new Shape(2, 3, 5), [.. Enumerable.Range(0, 30).Select(_ => random.NextSingle())]);
        using var model = ModelLoader.LoadDifferentiable(options with { Scale = 3 }, denoiser, new LocalWorkspace());
        using var scope = torch.NewDisposeScope();
        var pixels = torch.tensor(image.Values).reshape(1, 2, 3, 5).requires_grad_();
        var answer = model.Forward(pixels);
        answer.sum().backward();

        var plain = model.Answers(image)[0];
        Assert.Equal(2 * 4 * 11, plain.Length);
        Near(plain, [.. answer.data<float>()], 1e-5);
        Sample Raised(int at) => image with { Values = [.. image.Values.Select((value, index) => index == at ? value + 1 : value)] };
        float[] slopes = [.. Enumerable.Range(0, 30).Select(at => model.Answers(Raised(at))[0].Sum() - plain.Sum())];
        Near(slopes, [.. pixels.grad.data<float>()], 1e-3);
    }

    [Fact]
    public async Task A_model_that_averages_its_input_gets_the_true_radius_of_the_small_image()
    {
        // The mean of 16 pixels is 0.02 from the boundary, so the nearest image of the other class is 0.02 × √16 away.
        await _runs.RunAsync("{path: mean.onnx, resize: 28}", "data.npz", "{name: gaussian, sigma: 0.25, n: 20000}");
        Assert.Equal([1, 0], _runs.Rows.Select(row => row.Get<int>("predict")));
        Assert.All(_runs.Rows, row => Assert.InRange(row.Get<double>("radius"), 0.065, 0.08));
    }

    [Theory]
    [InlineData(28, "", "Set model.resize: 28.")]
    [InlineData(2, "", "Set data.resize: 2,")]
    [InlineData(28, ", resize: 14", "Set model.resize: 28.")]
    [InlineData(4, ", interpolation: bicubic", "does nothing without model.resize")]
    [InlineData(28, ", resize: [28, 28, 28]", "one number or [height, width]")]
    public async Task A_wrong_size_is_refused_with_the_key_that_mends_it(int side, string keys, string advice)
    {
        _runs.Folder.Write("sized.onnx", Runs.Mean(side));
        var refusal = await Assert.ThrowsAsync<InputException>(
            () => _runs.RunAsync($"{{path: sized.onnx{keys}}}", "data.npz", "{name: gaussian, sigma: 0.25, n: 100}"));
        Assert.Contains(advice, refusal.Message);
    }

    [Fact]
    public void Features_cannot_be_resized()
    {
        var options = Script("return torch.flatten(x, 1)") with { Resize = [4] };
        var refusal = Assert.Throws<InputException>(() => TestModels.Answers(options, new Sample(new Shape(1, 1, 3), [1, 2, 3])));
        Assert.Contains("model.resize is for images", refusal.Message);
    }

    [Fact]
    public async Task A_segmenter_of_larger_images_certifies_the_pixels_of_the_data()
    {
        _runs.Folder.Write("bright.pt", TestModels.Script("return torch.cat([torch.rsub(x, 1.), x], 1)"));
        int[] truth = [.. Enumerable.Range(0, 36).Select(pixel => pixel % 6 / 3)];
        using (var data = new NpzWriter(_runs.Folder["scene.npz"]))
        {
            data.Add("x", [.. truth.Select(label => (float)label)], 1, 1, 6, 6).Add("y", truth, 1, 6, 6);
        }

        var summary = await _runs.RunAsync("{path: bright.pt, resize: 20}", "scene.npz", "{name: segcertify, sigma: 0.05, n: 100}");
        Assert.Equal(36, _runs.Rows[0].Get<int>("certified_pixels"));
        Assert.Equal(1, (double)summary.Points[0].Metrics["certified_pixel_accuracy"]);
    }

    private static void Near(float[] expected, float[] actual, double tolerance)
    {
        Assert.Equal(expected.Length, actual.Length);
        Assert.InRange(expected.Zip(actual, (left, right) => Math.Abs(left - right)).Max(), 0, tolerance);
    }

    private ModelOptions Script(string body) => TestModels.Options(_runs.Folder.Write($"{Guid.NewGuid()}.pt", TestModels.Script(body)));

    /// <summary>Two grey images of 4×4, just brighter and just darker than ½, and a model of 28×28 that tells them apart.</summary>
    private sealed class Runs : SweepFolder
    {
        public Runs()
        {
            Folder.Write("mean.onnx", Mean(28));
            using var data = new NpzWriter(Folder["data.npz"]);
            data.Add<float>("x", [.. Enumerable.Repeat(0.52f, 16), .. Enumerable.Repeat(0.48f, 16)], 2, 1, 4, 4).Add("y", [1, 0]);
        }

        public static byte[] Mean(int side) => TestModels.Linear(
            new Shape(1, side, side), [new float[side * side], [.. Enumerable.Repeat(1f / (side * side), side * side)]], [0.5f, 0]);

        public Task<SweepSummary> RunAsync(string model, string data, string method) =>
            RunVerifiedAsync($"model: {model}\ndata: {data}\nmethod: {method}");
    }
}
