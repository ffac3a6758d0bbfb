using Certify.Core;
using Certify.Core.Results;
using Certify.Core.Statistics;
using Certify.Engine.Images;

namespace Certify.Tests.Segmentation;

/// <summary>A model that thresholds each pixel at ½ keeps its class with probability Φ(|x − ½| / σ).</summary>
public sealed class SegCertifyTests : IDisposable
{
    private const string Files = "model: model\ndata: {path: data.npz, layout: features}\n";

    private readonly MapSweep _sweep = new();

    public SegCertifyTests() => _sweep.Folder.Write("model", MapSweep.Convolution(1, 2, 1, [-1, 1], [0.5f, -0.5f]));

    public void Dispose() => _sweep.Dispose();

    [Fact]
    public async Task At_most_alpha_of_the_images_have_a_false_pixel()
    {
        // Half of the pixels lie just short of tau, where a false certificate is likeliest.
        const int Images = 300;
        Images8(Images, pixel => pixel < 4 ? 0.7499 : 0.999);
        var summary = await _sweep.RunAsync(Files + "method: {name: segcertify, n0: 30, n: 400, alpha: 0.2}");

        var maps = _sweep.Rows.Select(row => _sweep.Map(row)).ToList();
        var wrong = maps.Count(map => map[..4].Any(label => label != 255));
        TestContext.Current.TestOutputHelper.WriteLine($"{wrong} of {Images} images have a false pixel");
        Assert.InRange(wrong, 0.08 * Images, 0.2 * Images);
        Assert.All(maps, map => Assert.Equal([0, 1, 0, 1], map[4..]));
        Assert.All(_sweep.Rows, row => Vectors.Close(0.16862243754902043, row.Get<double>("radius"), 1e-12));
        Assert.Equal(Images * 431, summary.Points[0].ForwardPasses);
    }

    [Fact]
    public async Task Points_share_samples_and_give_what_they_would_alone()
    {
        Images8(4, pixel => pixel < 4 ? 0.9 : 0.9999);
        await _sweep.RunAsync(Files + "method: {name: segcertify, n0: 30, n: 100}");
        var alone = _sweep.Rows.Select(row => _sweep.Map(row, "counts_map")).ToList();

        const string Shared = Files
            + "method: {name: segcertify, n0: 30, n: 600}\npoints: [{method.n: 100}, {method.tau: 0.6}, {method.tau: 0.97}, "
            + "{method.correction: indiv-class}, {method.correction: joint-class}]";
        var summary = await _sweep.RunAsync(Shared);
        Assert.Equal(4 * 631, Assert.Single(_sweep.Plan(Shared).Plan.Samplings).Inspection.ForwardPasses);
        Assert.Equal(alone, _sweep.Rows.Take(4).Select(row => _sweep.Map(row, "counts_map")));
        Assert.Equal([1, 0.5, 1, 1], summary.Points.Skip(1).Select(point => (double)point.Metrics["certified_pixel_accuracy"]));

        // The true radii are those of the weakest pixel, and of all four weak ones at once.
        Assert.InRange((double)summary.Points[3].Metrics["radius"], 0.2, 0.25 * Normal.Quantile(0.9));
        Assert.InRange((double)summary.Points[4].Metrics["radius"], 0.02, 0.25 * Normal.Quantile(Math.Pow(0.9, 4)));
        Assert.NotEmpty(summary.Figures.Plots);

        _sweep.Folder.Write($"out/{_sweep.Rows[0].Get<string>("counts_map")}", Png.EncodeGrey(new byte[8], 2, 4));
        Assert.Contains(_sweep.Differences(), difference => difference.StartsWith("n=100, idx 0", StringComparison.Ordinal));
    }

    [Fact]
    public async Task Noise_free_figures_are_the_bare_models_and_change_no_certificate()
    {
        // Every pixel is too near the threshold to be certified. The model gives 0 1 0 1 and 1 1 1 0, and one pixel is ignored.
        _sweep.Data([0.499f, 0.501f, 0.499f, 0.501f, 0.501f, 0.501f, 0.501f, 0.499f], [2, 1, 2, 2], [0, 1, 1, 1, 1, 0, -1, 0], 2, 2, 2);
        var summary = await _sweep.RunAsync(Files + "method: segcertify\npoints: [{seed: 0}, {method.noise_free: false}]");

        var (with, without) = (summary.Points[0], summary.Points[1]);
        Assert.Equal([0, 1, 0, 1], _sweep.Map(_sweep.Rows[0], "noise_free_map"));
        Assert.Equal([3 / 4.0, 2 / 3.0], _sweep.Rows.Take(2).Select(row => row.Get<double>("noise_free_pixel_accuracy")));
        Assert.Equal(5 / 7.0, (double)with.Metrics["noise_free_pixel_accuracy"], 12);
        Assert.Equal(((2 / 4.0) + (3 / 5.0)) / 2, (double)with.Metrics["noise_free_miou"], 12);
        Assert.Equal(0, (double)with.Metrics["certified_pixel_accuracy"]);
        Assert.Equal(without.ForwardPasses + 2, with.ForwardPasses);
        Assert.DoesNotContain("noise_free_miou", without.Metrics.Select(metric => metric.Key));
        Assert.Equal(_sweep.Map(_sweep.Rows[0], "counts_map"), _sweep.Map(_sweep.Rows[2], "counts_map"));

        _sweep.Folder.Write($"out/{_sweep.Rows[0].Get<string>("noise_free_map")}", Png.EncodeGrey([0, 1, 1, 1], 2, 2));
        Assert.Contains(_sweep.Differences(), difference => difference.Contains("noise_free_pixel_accuracy is 0.75"));
    }

    [Fact]
    public async Task The_attack_changes_pixels_only_past_their_true_radius()
    {
        _sweep.Folder.Write("model", TestModels.Script(MapSweep.Threshold));
        var x = Enumerable.Range(0, 32).Select(at => at % 8 == 0 ? 0.9f : 0.5f).ToArray();
        _sweep.Data(x, [4, 1, 2, 4], new int[32], 4, 2, 4);
        await _sweep.RunAsync(Files + "method: {name: segcertify, n: 200}");
        var honest = await _sweep.AttackAsync("multiples=[2, 5]");
        Assert.False(AttackSweep.Refuted(honest));
        Assert.Equal([0, 1], honest.Metrics["changed_within"].AsArray().Select(row => (double)row["share"]));

        var rows = _sweep.Folder["out/results.jsonl"];
        File.WriteAllText(rows, File.ReadAllText(rows).Replace("\"radius\":0.1", "\"radius\":0.9"));
        Assert.True(AttackSweep.Refuted(await _sweep.AttackAsync()));
    }

    [Theory]
    [InlineData("x", "torch.transpose(z, 1, 2)")]
    [InlineData("torch.transpose(x, 1, 2)", "z")]
    public async Task Noise_moves_coordinates_and_leaves_normals(string channelsFirst, string answer)
    {
        // Each point lies barely on its side, in its first coordinate and in the first component of its normal.
        float[] x = [.. Enumerable.Range(0, 8).SelectMany(point => Enumerable.Repeat(point % 2 == 0 ? -0.01f : 0.01f, 6))];
        _sweep.Data(x, [1, 8, 6], [.. Enumerable.Range(0, 8).Select(point => point % 2)], 1, 8);
        foreach (var (channel, accuracy) in new[] { (3, 1.0), (0, 0.0) })
        {
            _sweep.Folder.Write($"model{channel}", TestModels.Script(
                $"y = torch.narrow(torch.reshape({channelsFirst}, [-1, 6, 8]), 1, {channel}, 1)\n"
                + $"w = torch.narrow({channelsFirst}, 2, 7, 1)\n"
                + $"z = torch.cat([torch.neg(y), y], 1)\nreturn torch.add({answer}, torch.mul(torch.sum(w), 0.0))"));
            var summary = await _sweep.RunAsync($"model: model{channel}\ndata: data.npz\nmethod: segcertify");
            Assert.Equal(accuracy, (double)summary.Points[0].Metrics["certified_pixel_accuracy"]);
            Assert.Equal(4, summary.Points[0].Figures.Galleries[0].Rows[0].Pictures.Count);
        }
    }

    [Fact]
    public async Task A_rotation_certifies_the_points_that_are_far_enough_from_the_boundary()
    {
        // The class is the sign of y, so a point's true radius is its angle from the x axis. The certified radius is 6.7°.
        _sweep.Folder.Write("model", MapSweep.Convolution(3, 2, 1, [0, -1, 0, 0, 1, 0]));
        double[] angles = [5, -5, 40, -40];
        float[] x = [.. angles.SelectMany(angle => new[] { (float)double.CosPi(angle / 180), (float)double.SinPi(angle / 180), 0 })];
        _sweep.Data(x, [1, 4, 3], [1, 0, 1, 0], 1, 4);
        await _sweep.RunAsync(Files + "method: {name: segcertify, noise: rotation, sigma: 10}");
        Assert.Equal([255, 255, 1, 0], _sweep.Map(_sweep.Rows[0]));

        var attack = await _sweep.AttackAsync("multiples=[8]");
        Assert.Equal((0, 0.5), ((long)attack.Metrics["broken"], (double)attack.Metrics["changed_within"][0]["share"]));
    }

    [Fact]
    public async Task Past_255_classes_a_map_has_16_bits()
    {
        var (weights, bias) = (new float[300], Enumerable.Repeat(-100f, 300).ToArray());
        (weights[299], bias[299], bias[255]) = (1, -0.5f, 0);
        _sweep.Folder.Write("model", MapSweep.Convolution(1, 300, 1, weights, bias));
        _sweep.Data([0, 1, 0.5f, 1], [1, 1, 2, 2], [3, 299, 299, -1], 1, 2, 2);
        var summary = await _sweep.RunAsync(Files + "method: {name: segcertify, sigma: 0.1}");
        Assert.Equal([255, 299, 65535, 299], _sweep.Map(_sweep.Rows[0]));
        Assert.Equal(1 / 3.0, (double)summary.Points[0].Metrics["abstention_rate"], 12);
    }

    [Fact]
    public async Task Images_differ_in_size_and_a_corrupt_one_fails_alone()
    {
        foreach (var (name, height) in new[] { ("a", 3), ("b", 5), ("c", 4) })
        {
            _sweep.Folder.Write($"set/images/{name}.png", Png.EncodeGrey([.. Enumerable.Repeat((byte)255, height * 4)], height, 4));
            _sweep.Folder.Write($"set/masks/{name}.png", Png.EncodeGrey([.. Enumerable.Repeat((byte)1, height * 4)], height, 4));
        }

        _sweep.Folder.Write("set/images/c.png", "not an image");
        var point = (await _sweep.RunAsync("model: model\ndata: set\nmethod: {name: segcertify, sigma: 0.1}")).Points[0];
        Assert.Equal([12, 20], _sweep.Rows.Take(2).Select(row => row.Get<int>("certified_pixels")));
        Assert.Equal(1, point.Failed);
        Assert.Equal(2 / 3.0, (double)point.Metrics["certified_pixel_accuracy"], 12);
    }

    [Fact]
    public async Task An_answer_that_is_not_finite_fails_the_item()
    {
        _sweep.Folder.Write("model", MapSweep.Convolution(1, 2, 1, [float.NaN, 1]));
        Images8(1, _ => 0.9);
        await _sweep.RunAsync(Files + "method: segcertify");
        Assert.Contains("NaN", _sweep.Rows[0].Get<string>("error"));
    }

    [Theory]
    [InlineData("method: {name: segcertify, n: 31}", "The smallest n that can is 32.")]
    [InlineData("method: {name: segcertify, tau: 0.4}", "at least 0.5")]
    [InlineData("method: {name: segcertify, noise: rotation}", "point clouds")]
    [InlineData("method: segcertify\ninference: {window: 2, stride: 3}", "pixels would be left out")]
    public void Settings_that_cannot_work_are_refused_before_sampling(string rest, string message)
    {
        Images8(1, _ => 0.9);
        Assert.Contains(message, Assert.Throws<InputException>(() => _sweep.Plan(Files + rest)).Message);
    }

    [Fact]
    public void A_classifier_and_labels_outside_the_classes_are_refused()
    {
        _sweep.Data(new float[4], [1, 1, 2, 2], [0, 1, 2, 0], 1, 2, 2);
        Assert.Contains(
            "class 2, but the model has 2 classes", Assert.Throws<InputException>(() => _sweep.Plan(Files + "method: segcertify")).Message);
        _sweep.Folder.Write("model", TestModels.Linear(new(1, 2, 2), [new float[4], new float[4], new float[4]]));
        Assert.Contains("N×classes×height×width", Assert.Throws<InputException>(() => _sweep.Plan(Files + "method: segcertify")).Message);
    }

    /// <summary>Images of 2×4 pixels whose classes alternate, each kept under noise of sigma 0.25 with the given probability.</summary>
    private void Images8(int count, Func<int, double> probability)
    {
        var pixels = Enumerable.Range(0, 8 * count).ToList();
        float[] x = [.. pixels.Select(at => (float)(0.5 + (((2 * (at % 2)) - 1) * 0.25 * Normal.Quantile(probability(at % 8)))))];
        _sweep.Data(x, [count, 1, 2, 4], [.. pixels.Select(at => at % 2)], count, 2, 4);
    }
}
