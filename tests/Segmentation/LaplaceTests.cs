using Certify.Core.Results;
using Certify.Engine;
using Certify.Engine.Attacks;
using Certify.Engine.Noise;
using Certify.Methods.SegCertify;

namespace Certify.Tests.Segmentation;

/// <summary>
/// SegCertify under Laplace noise, on a model that thresholds each pixel at ½. A pixel at the distance d from ½ keeps its class with
/// probability 1 − exp(−d/λ)/2, and its true ℓ1 radius is d.
/// </summary>
public sealed class LaplaceTests : IDisposable
{
    private const string Files = "model: model\ndata: {path: data.npz, layout: features}\n";

    // At sigma 0.25 and tau 0.75: (0.25/√2) ln 2.
    private const double Radius = 0.1225322679335684;

    private readonly MapSweep _sweep = new();

    public LaplaceTests() => _sweep.Folder.Write("model", MapSweep.Convolution(1, 2, 1, [-1, 1], [0.5f, -0.5f]));

    public void Dispose() => _sweep.Dispose();

    [Fact]
    public async Task Pixels_just_past_the_radius_are_certified_and_those_short_of_it_are_not()
    {
        Image([0.5 * Radius, -0.9 * Radius, 0.999 * Radius, -0.999 * Radius, 1.15 * Radius, -1.15 * Radius, 2 * Radius, -1]);

        var point = (await _sweep.RunAsync(Files + "method: {name: segcertify, noise: laplace, n0: 100, n: 20000}")).Points[0];

        Assert.Equal([255, 255, 255, 255, 1, 0, 1, 0], _sweep.Map(_sweep.Rows[0]));
        Assert.InRange(_sweep.Rows[0].Get<double>("radius"), Radius - 1e-12, Radius);
        Assert.Contains("under Laplace noise of sigma 0.25, at every input closer than the radius in the ℓ1 norm", point.Claim);
        Assert.Equal("ℓ1 change", point.Threat.Kind);
        Assert.DoesNotContain("ℓ2", point.Claim);
    }

    [Fact]
    public async Task The_baselines_come_close_to_the_weakest_pixels_distance_from_below()
    {
        Image([0.3, -3, 3, -3, 3, -3, 3, -3]);

        var summary = await _sweep.RunAsync(
            Files + "method: {name: segcertify, noise: laplace, n: 5000}\nsweep: {method.correction: [indiv-class, joint-class]}");

        Assert.All(summary.Points, point => Assert.InRange((double)point.Metrics["radius"], 0.24, 0.3));
    }

    [Theory]
    [InlineData("libtorch")]
    [InlineData("none")]
    public async Task The_attack_keeps_to_the_l1_ball(string gradients)
    {
        // Moving all four pixels past the threshold takes 1.2 in ℓ1, and only 0.6 in ℓ2. One of them takes 0.3.
        Image([0.3, -0.3, 0.3, -0.3, 0, 0, 0, 0]);
        await _sweep.RunAsync(Files + "method: {name: segcertify, noise: laplace, n: 400}");

        var attack = await _sweep.AttackAsync("multiples=[2, 7]", "draws=32", $"onnx_gradients={gradients}");

        var changed = attack.Metrics["changed_within"].AsArray().Select(row => (double)row["share"]).ToList();
        Assert.False(AttackSweep.Refuted(attack));
        Assert.Equal(0, changed[0]);
        Assert.InRange(changed[1], 0.25, 0.5);
        Assert.Contains("ℓ1 radius", attack.Claim);

        var rows = _sweep.Folder["out/results.jsonl"];
        File.WriteAllText(rows, File.ReadAllText(rows).Replace("\"radius\":0.1", "\"radius\":0.9"));
        Assert.Equal(1, (long)(await _sweep.AttackAsync("draws=32", $"onnx_gradients={gradients}")).Metrics["broken"]);
    }

    [Fact]
    public void No_slopes_lead_the_search_out_of_its_ball()
    {
        var random = new Random(0);
        float[] Values() => [.. Enumerable.Range(0, 6).Select(_ => random.NextSingle() - 0.5f)];
        for (var steps = 1; steps < 40; steps++)
        {
            var input = Values();
            var found = FrankWolfe.Ascend(input, radius: 2, steps, (_, _) => Values());
            Assert.InRange(found.Zip(input, (now, was) => Math.Abs(now - was)).Sum(), 1e-3, 2 + 1e-5);
        }

        Assert.Equal([0, -2, 0], FrankWolfe.Ascend([0, 0, 0], radius: 2, steps: 1, (_, _) => [1, -3, 2]));
    }

    [Fact]
    public void A_clouds_normals_get_no_noise()
    {
        const int Points = 4000;
        var noisy = new float[6 * Points];
        var cloud = new Sample(new Shape(6, 1, Points), new float[noisy.Length]);

        SegCertifyNoise.Needs(new() { Noise = SmoothingNoise.Laplace }, clouds: true).Noise(new NoiseKey(0, 0, 1), 0, cloud, noisy);

        Assert.Equal(0.25 / Math.Sqrt(2), noisy[..(3 * Points)].Average(Math.Abs), 0.006);
        Assert.All(noisy[(3 * Points)..], value => Assert.Equal(0, value));
    }

    [Fact]
    public async Task The_attack_leaves_a_clouds_normals_alone()
    {
        // The class is the sign of the normal's first component, which is far nearer to 0 than the radius.
        _sweep.Folder.Write("model", MapSweep.Convolution(6, 2, 1, [0, 0, 0, -1, 0, 0, 0, 0, 0, 1, 0, 0]));
        _sweep.Data([.. Enumerable.Repeat(0.01f, 8 * 6)], [1, 8, 6], [.. Enumerable.Repeat(1, 8)], 1, 8);
        await _sweep.RunAsync("model: model\ndata: data.npz\nmethod: {name: segcertify, noise: laplace}");

        var attack = await _sweep.AttackAsync();

        Assert.Equal(8, _sweep.Rows[0].Get<int>("certified_pixels"));
        Assert.Equal(0, (double)attack.Metrics["changed_within"][0]["share"]);
    }

    /// <summary>One image of 2×4 pixels, each so far above the threshold.</summary>
    private void Image(double[] distances) =>
        _sweep.Data([.. distances.Select(d => (float)(0.5 + d))], [1, 1, 2, 4], [.. distances.Select(d => d > 0 ? 1 : 0)], 1, 2, 4);
}
