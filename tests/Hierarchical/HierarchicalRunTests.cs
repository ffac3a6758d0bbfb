using Certify.Core.Statistics;
using Certify.Engine;
using Certify.Engine.Arrays;
using Certify.Engine.Data.Graphs;
using Certify.Engine.Noise;
using Certify.Methods.Hierarchical;
using Certify.Methods.Hierarchical.Graphs;
using Certify.Tests.Voting;

namespace Certify.Tests.Hierarchical;

public sealed class HierarchicalRunTests : IDisposable
{
    private readonly TinySweep _sweep = new();

    public void Dispose() => _sweep.Dispose();

    [Fact]
    public async Task The_authors_votes_give_their_published_results()
    {
        var votes = Assert.Single(Directory.GetFiles(Paths.Shared("data/published-results/hierarchical-smoothing"), "*.csv"));

        var summary = await _sweep.RunAsync($$$"""
            data: '{{{votes}}}'
            method: {name: hierarchical, select: 874/1024, noise: {kind: gaussian, sigma: 0.25}, radii: [1, 2, 3, 4]}
            sweep: {method.threat.epsilon: [0.25, 0.5]}
            """);

        int[] Certified(int point) =>
            [.. summary.Points[point].Metrics["certified_accuracy"].AsArray()
                .Select(entry => (int)Math.Round(1000 * (double)entry["accuracy"]))];
        Assert.Equal(0.891, (double)summary.Points[0].Metrics["smoothed_accuracy"], 9);
        Assert.Equal([779, 753, 709, 616], Certified(0));
        Assert.Equal([686, 649, 577, 0], Certified(1));
    }

    [Fact]
    public async Task A_model_that_thresholds_one_pixel_is_certified_just_below_its_known_limit()
    {
        // The second channel is the indicator, which the run must find that the model needs.
        _sweep.Folder.Write("m.onnx", TestModels.Linear(new Shape(2, 1, 2), [new float[4], [1, 0, 0, 0]], [0, -0.5f]));
        _sweep.Folder.Write("chances.npy", [.. Npy.Header("<f8", [2]), .. BitConverter.GetBytes(0.8), .. BitConverter.GetBytes(1.0)]);
        _sweep.Data([0.8f, 0, 0.1f, 0], [2, 1, 1, 2], 1, 0);

        var summary = await _sweep.RunAsync("""
            model: m.onnx
            data: data.npz
            method: {name: hierarchical, select: 0.8, noise: {sigma: 0.25}, n: 20000, alpha: 1e-4, threat: {epsilon: 0.25}}
            points:
              - {method.bound: binary}
              - {method.bound: multi-class}
              - {method.probabilities: chances.npy}
              - {method.stop: {radii: [0, 1]}}
            """);

        // The pixel is 0.3 or 0.4 from the threshold, and the samples that leave it clean must be given up.
        double[] limits = [.. new[] { 0.3, 0.4 }.Select(distance => distance - (0.25 * Normal.Quantile(0.5 / 0.8)))];
        Assert.All([0, 1, 2], point => Assert.All(_sweep.Field<double?[]>("max_epsilon", point).Zip(limits), item =>
            Assert.InRange(item.First[0].Value, item.Second - 0.025, item.Second)));
        Assert.All([0, 1, 2, 3], point => Assert.Equal([false, true], _sweep.Field<bool>("certified", point)));
        Assert.InRange(summary.Points[3].ForwardPasses, 1, 10_000);
    }

    [Theory]
    [InlineData(0.1, 0.7)]
    [InlineData(0, 1)]
    [InlineData(1, 0)]
    public void Nodes_and_pixels_flip_their_bits_as_often_as_the_certificate_assumes(double pAdd, double pDelete)
    {
        const int Samples = 20_000;
        var noise = new NoiseOptions { PAdd = pAdd, PDelete = pDelete };
        var (nodes, clean) = (new NodeNoise(_ => 0.6, noise, indicator: true), SparseRows.Of([[1], [0, 1]], 2));
        var (pixels, image) =
            (new PixelNoise(new EntityChances(0.6), noise, indicator: true), new Sample(new Shape(2, 1, 2), [0, 1, 1, 1]));
        var (counts, seen) = (new int[2, 2, 8], new float[6]);
        for (var sample = 0; sample < Samples; sample++)
        {
            var rows = nodes.Apply(clean, new RandomStream(default, sample));
            pixels.Needs.Noise(default, sample, image, seen);
            for (var entity = 0; entity < 2; entity++)
            {
                counts[0, entity, rows[entity].ToArray().Sum(column => 1 << column)]++;
                counts[1, entity, (int)(seen[entity] + (2 * seen[2 + entity]) + (4 * seen[4 + entity]))]++;
            }
        }

        double Bit(int was, int now) => (was == 1 ? pDelete : pAdd) is var flip && was == now ? 1 - flip : flip;
        foreach (var (at, count) in counts.Cast<int>().Index())
        {
            var (entity, outcome) = (at / 8 % 2, at % 8);
            var chance = outcome < 4 ? (outcome == 2 + entity ? 0.4 : 0) : 0.6 * Bit(entity, outcome & 1) * Bit(1, (outcome >> 1) & 1);
            Assert.Equal(chance * Samples, count, 4.5 * Math.Sqrt(Samples * chance * (1 - chance)));
        }
    }
}
