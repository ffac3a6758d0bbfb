using Certify.Engine;
using Certify.Engine.Noise;
using Certify.Methods.Ablation;
using Certify.Tests.Training;
using Certify.Tests.Voting;

namespace Certify.Tests.Ablation;

public sealed class AblationRunTests : IDisposable
{
    private readonly TinySweep _sweep = new();

    public void Dispose() => _sweep.Dispose();

    [Fact]
    public async Task The_radius_of_the_most_fragile_model_is_the_one_that_brute_force_finds()
    {
        // A black image is class 0, and one lit pixel among the two that are kept makes it class 1.
        var shape = new Shape(1, 4, 4);
        var model = _sweep.Folder.Write(
            "m.onnx", TestModels.Linear(shape, [new float[16], [.. Enumerable.Repeat(2f, 16)], new float[16]], [1, 0, -1]));
        _sweep.Data(new float[32], [2, 1, 4, 4], 0, 2);
        var pairs =
            (from first in Enumerable.Range(0, 16) from second in Enumerable.Range(0, first) select new[] { first, second }).ToList();
        int Lost(int lit) => TestModels.Answers(
            TestModels.Options(model),
            [.. pairs.Select(pair => new Sample(shape, [.. Enumerable.Range(0, 16).Select(at => at < lit && pair.Contains(at) ? 1f : 0)]))])
            .Count(scores => scores[1] > scores[0]);
        var truth = Enumerable.Range(0, 16).TakeWhile(lit => 2 * Lost(lit) < pairs.Count).Last();

        var summary = await _sweep.RunAsync("""
            model: m.onnx
            data: data.npz
            method: {name: ablation, keep: 2, k: 1, n: 3000}
            points: [{method.k: 1}, {method.bound: one-class}, {method.stop: {radii: [0, 4, 5]}}, {method.k: 2}]
            """);

        Assert.Single(_sweep.Open().Plan.Samplings);
        Assert.All([0, 1, 2], point => Assert.Equal([truth, -1], _sweep.Field<int>("radius", point)));
        Assert.Equal([6, -1], _sweep.Field<int>("radius", 3));
        Assert.InRange(summary.Points[2].ForwardPasses, 1, 1000);
    }

    [Fact]
    public async Task A_network_trained_on_point_clouds_is_certified_in_points()
    {
        var random = new Random(0);
        int[] labels = [.. Enumerable.Range(0, 64).Select(item => item % 2)];
        _sweep.Data(labels.SelectMany(label => Enumerable.Range(0, 300).Select(_ => random.NextSingle() - label)), [64, 100, 3], labels);
        new TestTraining()
            .Run(_sweep.Folder, "data: data.npz\narchitecture: {name: pointnet, width: 4}\nrecipe: {name: ablation, keep: 4}\nepochs: 30");

        var summary = await _sweep.RunAsync("model: model\ndata: {path: data.npz, max: 4}\nmethod: {name: ablation, keep: 4, n: 500}");

        // 14 of 100 points are missed by 54.2% of the samples, and 15 by 51.6%, which 500 votes cannot tell from half.
        Assert.All(_sweep.Field<int>("radius"), radius => Assert.InRange(radius, 13, 15));
        Assert.Contains("4 random points are kept", summary.Points[0].Claim);
    }

    [Fact]
    public void Gaussian_radii_are_not_converted_for_values_outside_the_unit_interval()
    {
        _sweep.Folder.Write("m.onnx", TestModels.Linear(new Shape(1, 1, 2), [[1, 0], [0, 1]]));
        _sweep.Data([-3, 0.5f], [1, 2], 1);

        Assert.Contains("values from -3 to 0.5", _sweep.Objections("model: m.onnx\ndata: data.npz\nmethod: {name: ablation, sigma: 1}"));
    }

    [Theory]
    [InlineData("Fill", new float[] { 0.25f, 0.75f }, new float[] { -1, -1 })]
    [InlineData("Complement", new float[] { 0.25f, 0.75f, 0.75f, 0.25f }, new float[] { -1, -1, -1, -1 })]
    [InlineData("Indicator", new float[] { 0.25f, 0.75f, 0 }, new float[] { -1, -1, 1 })]
    public void A_pixel_is_kept_or_hidden_with_all_its_channels(string encoding, float[] kept, float[] hidden)
    {
        var input = new Sample(new Shape(2, 1, 5), [.. Enumerable.Repeat(0.25f, 5), .. Enumerable.Repeat(0.75f, 5)]);
        var seen = new float[5 * kept.Length];

        new AblationNoise(2, -1, Enum.Parse<AblationEncoding>(encoding)).Needs.Noise(new NoiseKey(0, 0, 0), 0, input, seen);

        var pixels = Enumerable.Range(0, 5).Select(pixel => seen.Where((_, at) => at % 5 == pixel)).ToList();
        Assert.Equal((2, 3), (pixels.Count(kept.SequenceEqual), pixels.Count(hidden.SequenceEqual)));
    }
}
