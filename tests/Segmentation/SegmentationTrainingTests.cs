using Certify.Core.Contract;
using Certify.Engine;
using Certify.Engine.Models;
using Certify.Tests.Training;

namespace Certify.Tests.Segmentation;

public sealed class SegmentationTrainingTests : IDisposable
{
    private readonly MapSweep _sweep = new();

    public void Dispose() => _sweep.Dispose();

    [Theory]
    [InlineData("{name: gaussian, sigma: 0.1}", "{name: segcertify, sigma: 0.1}")]
    [InlineData("{name: demasked, patch: 1}", "{name: demasked, patch: 1}")]
    public async Task A_trained_segmenter_is_certified_at_another_size(string recipe, string method)
    {
        Horizons(64, 12);
        Train($"architecture: {{name: unet, width: 6, depth: 1}}\nrecipe: {recipe}");
        var (input, options) = (new Sample(new Shape(1, 13, 9), [.. Enumerable.Range(0, 117).Select(at => at % 7 / 7f)]),
            TestModels.Options(_sweep.Folder["model"]));
        using var torch = ModelLoader.LoadDifferentiable(options, null, new LocalWorkspace());
        Assert.All(torch.Answers(input)[0].Zip(TestModels.Answers(options, input)[0]), pair => Assert.Equal(pair.First, pair.Second, 1e-3));

        Horizons(2, 15);
        var summary = await _sweep.RunAsync($"model: model\ndata: data.npz\nmethod: {method}");
        Assert.InRange((double)summary.Points[0].Metrics["certified_pixel_accuracy"], 0.7, 1);
    }

    [Fact]
    public async Task A_trained_inpainter_certifies_more_than_none()
    {
        Horizons(64, 10);
        Train("architecture: {name: inpainter, width: 8, depth: 1}\nrecipe: {name: inpainter, patch: 1}");
        _sweep.Folder.Write("threshold.onnx", MapSweep.Convolution(1, 2, 1, [-1, 1], [0.5f, -0.5f]));
        var summary = await _sweep.RunAsync(
            "model: threshold.onnx\ndata: {path: data.npz, max: 4}\nmethod: {name: demasked, patch: 1}\n"
                + "sweep: {method.inpainter: [none, model]}");
        Assert.True((double)summary.Points[1].Metrics["certified_correct"] > 0.15 + (double)summary.Points[0].Metrics["certified_correct"]);
        Assert.Equal([4 * 5, 4 * 10], summary.Points.Select(point => point.ForwardPasses));
    }

    [Theory]
    [InlineData("{name: gaussian, sigma: 0.05}", "sigma: 0.05")]
    [InlineData("{name: laplace, sigma: 0.05}", "sigma: 0.05, noise: laplace")]
    [InlineData("{name: consistency, sigma: 0.05}", "sigma: 0.05")]
    [InlineData("{name: macer, sigma: 0.05, draws: 2}", "sigma: 0.05")]
    [InlineData("{name: rotation, sigma: 20}", "sigma: 20, noise: rotation")]
    public async Task A_trained_PointNet_finds_parts(string recipe, string noise)
    {
        var random = new Random(0);
        float[] x = [.. Enumerable.Range(0, 64 * 16 * 3).Select(_ => (2 * random.NextSingle()) - 1)];
        _sweep.Data(x, [64, 16, 3], [.. x.Chunk(3).Select(point => point[2] > 0 ? 1 : 0)], 64, 16);
        Train($"architecture: {{name: pointnet-parts, width: 8}}\nrecipe: {recipe}");
        var summary = await _sweep.RunAsync($"model: model\ndata: {{path: data.npz, max: 4}}\nmethod: {{name: segcertify, {noise}}}");
        Assert.InRange((double)summary.Points[0].Metrics["certified_pixel_accuracy"], 0.7, 1);
        Assert.DoesNotContain(_sweep.Findings.All, finding => finding.Message.Contains("was trained with"));

        var other = noise.Contains("laplace") ? "gaussian" : "laplace";
        _sweep.Plan($"model: model\ndata: data.npz\nmethod: {{name: segcertify, noise: {other}}}");
        Assert.Contains(_sweep.Findings.All, finding => finding.Message.Contains($"but method.noise is {other}"));
    }

    private void Train(string rest) => new TestTraining().Run(_sweep.Folder, $"data: data.npz\nepochs: 10\nbatch: 8\nlr: 0.02\n{rest}");

    /// <summary>Images that are dark above a line and bright below it.</summary>
    private void Horizons(int count, int side)
    {
        int[] y = [.. Enumerable.Range(0, count * side * side).Select(at => at / side % side >= 3 + (at / side / side % 5) ? 1 : 0)];
        _sweep.Data([.. y.Select(label => 0.1f + (0.8f * label))], [count, 1, side, side], y, count, side, side);
    }
}
