using System.Text.Json.Nodes;
using Certify.Core.Statistics;
using Certify.Engine;
using Certify.Tests.Voting;

namespace Certify.Tests.MultiGuard;

/// <summary>
/// Label j scores highest where the input's position t along one direction is nearest j/4, so every probability is a Gaussian mass.
/// The true labels are 0 and 1.
/// </summary>
public sealed class MultiGuardRunTests : IDisposable
{
    private const int Labels = 6;
    private const double Sigma = 0.25;

    private static readonly double[] Positions = [0, 0.1, 0.2, 0.3];
    private static readonly double[] Radii = [0, 0.1, 0.2, 0.3, 0.45, 0.7];

    private readonly TinySweep _sweep = new();

    public MultiGuardRunTests()
    {
        float[][] weights = [.. Enumerable.Range(0, Labels).Select(label => Enumerable.Repeat(label / 4f * 2 / 4, 16).ToArray())];
        float[] bias = [.. Enumerable.Range(0, Labels).Select(label => -label * label / 16f)];
        _sweep.Folder.Write("m.onnx", TestModels.Linear(new Shape(1, 4, 4), weights, bias));
        _sweep.Folder.Write("m.pt", TestModels.LinearScript(weights, bias));
        _sweep.Data(
            Positions.SelectMany(t => Enumerable.Repeat((float)t / 4, 16)),
            [4, 1, 4, 4],
            [.. Positions.SelectMany(_ => new[] { 1, 1, 0, 0, 0, 0 })]);
    }

    public void Dispose() => _sweep.Dispose();

    [Fact]
    public async Task No_size_exceeds_what_the_worst_shift_leaves()
    {
        const string Grid = "sweep: {method.k_base: [1, 2], method.bound: [joint, no-joint, per-label]}";
        var first = (await _sweep.RunAsync($"{Sweep("m.onnx")}\n{Grid}")).Points[0];

        Assert.Equal($"{first.Metrics["certified_f1"][2]}", $"{first.AtRadii([Radii[2]]).Metrics["certified_f1"][0]}");
        Assert.Equal(2, _sweep.Open().Plan.Samplings.Count);
        foreach (var point in Enumerable.Range(0, 6))
        {
            var kBase = _sweep.Field<Dictionary<string, int>>("counts", point)[0].Values.Sum() / 4000;
            int[] truth = [.. from t in Positions from radius in Radii select Worst(t, radius, kBase)];
            int[] sizes = [.. _sweep.Field<int[]>("sizes", point).SelectMany(item => item)];
            Assert.All(sizes.Zip(truth), pair => Assert.InRange(pair.First, 0, pair.Second));
            Assert.InRange(sizes.Sum(), 0.4 * truth.Sum(), truth.Sum());
        }
    }

    [Theory]
    [InlineData("m.pt")]
    [InlineData("m.onnx")]
    public async Task The_attack_passes_honest_sizes_and_breaks_inflated_ones(string model)
    {
        await _sweep.RunAsync(Sweep(model));
        var (honest, rows) = await _sweep.AttackAsync("steps=8", "onnx_gradients=none");
        Assert.Equal((4, 0), ((long)honest["attacked"], (long)honest["broken"]));
        Assert.All(rows, row => Assert.Equal(0, row.Get<int[]>("empirical_sizes")[^1]));

        _sweep.EditRows(row => row["sizes"] = new JsonArray(1, 1, 1, 1, 1, 1));
        var (inflated, _) = await _sweep.AttackAsync("steps=8", "onnx_gradients=none");
        Assert.Equal(4, (long)inflated["broken"]);
    }

    private static string Sweep(string model) =>
        $"model: {model}\ndata: data.npz\nmethod: {{name: multiguard, sigma: {Sigma}, k: 2, n: 4000, radii: [{string.Join(", ", Radii)}]}}";

    private static int Worst(double t, double radius, int kBase) => Enumerable.Range(-50, 101).Min(step =>
    {
        // Label j is among the nearest k′ within k′/8 of j/4, and everywhere beyond the ends.
        double Below(double edge) => Normal.Cdf((edge - t - (radius * step / 50)) / Sigma);
        double Chance(int j) =>
            (j >= Labels - kBase ? 1 : Below((j / 4.0) + (kBase / 8.0))) - (j < kBase ? 0 : Below((j / 4.0) - (kBase / 8.0)));
        return Enumerable.Range(0, Labels).OrderByDescending(Chance).Take(2).Count(label => label < 2);
    });
}
