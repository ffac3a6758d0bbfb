using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Results;
using Certify.Core.Sweeps;
using Certify.Engine;
using Certify.Engine.Arrays;
using Certify.Engine.Attacks;
using Certify.Engine.Models;
using Certify.Engine.Noise;
using Certify.Methods;
using Certify.Methods.Shared.Attacks;
using Certify.Methods.Shared.Attacks.Radii;
using Certify.Methods.Shared.Voting;

namespace Certify.Tests.Attacks;

/// <summary>A smoothed linear classifier has the boundary of the plain one, so each input's true radius is known.</summary>
public sealed class LinearAttackTests : IDisposable
{
    private const int Items = 8;

    private static readonly Shape Shape = new(1, 8, 8);
    private static readonly float[] Normal = [.. Enumerable.Range(0, 64).Select(index => index % 3 == 0 ^ index > 40 ? 0.125f : -0.125f)];

    private readonly TempFolder _folder = new();

    public LinearAttackTests()
    {
        // The logits are so steep that the softmax saturates, which would hide the gradient of cross-entropy.
        float[][] weights = [new float[64], [.. Normal.Select(value => 1000 * value)]];
        float[] bias = [0, -500 * Normal.Sum()];
        _folder.Write("linear.onnx", TestModels.Linear(Shape, weights, bias));

        // This Shrink changes nothing, but only ONNX Runtime has it.
        _folder.Write(
            "rare.onnx", TestModels.Onnx(Shape, (graph, x) => graph.Dense(graph.Node("Shrink", [x], ("lambd", 0f)), weights, bias)));
        _folder.Write("linear.pt", TestModels.LinearScript(weights, bias));
        using var data = new NpzWriter(_folder["data.npz"]);
        data.Add("x", [.. Enumerable.Range(0, Items).SelectMany(Input)], Items, 1, 8, 8)
            .Add("y", [.. Enumerable.Range(0, Items).Select(item => item % 2)], Items);
    }

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("linear.pt", "")]
    [InlineData("linear.onnx", "")]
    [InlineData("rare.onnx", "")]
    [InlineData("rare.onnx", "twin")]
    [InlineData("linear.pt", "bernstein")]
    public async Task The_attack_succeeds_just_outside_the_true_radius_and_never_inside_it(string model, string variant)
    {
        await RunSweep(model, variant == "bernstein" ? ", bound: bernstein" : "");
        SetRadii((item, _) => TrueRadius(item));
        var run = ResultFolder.Open(_folder["out"], BuiltInMethods.Catalog);
        string[] changes = ["multiples=1.08", .. variant == "twin" ? [$"twin={_folder["linear.pt"]}"] : Array.Empty<string>()];
        var (_, summary) = await LocalSweeps.AttackAsync(run, _folder["out/attack"], changes);

        Assert.False(AttackSweep.Refuted(summary.Points[0]));
        Assert.Equal(model == "rare.onnx" && variant == "", summary.Points[0].Claim.Contains("gradient-free"));
        Assert.Equal(Items, Cli.Rows(_folder["out/attack"]).Count);
        foreach (var (item, row) in Cli.Rows(_folder["out/attack"]).Index())
        {
            Assert.False(row.Get<bool>("broken"));
            Assert.InRange(row.GetProperty("attempts")[0].Get<double>("distance") / TrueRadius(item), 0.99, 0.9999);
            Assert.InRange(row.Get<double>("fell_at") / TrueRadius(item), 1, 1.0801);
        }
    }

    [Fact]
    public async Task The_command_passes_honest_radii_and_exits_with_1_once_they_are_inflated_by_half()
    {
        await RunSweep("linear.pt");
        Assert.Contains("0 of 8 certificates fell", Cli.Run("attack", _folder["out"]).Expect().Output);
        Assert.Contains("Empirical accuracy", File.ReadAllText(_folder["out/report.html"]));

        SetRadii((_, radius) => 1.5 * radius);
        Assert.Contains("8 of 8 certificates fell", Cli.Run("attack", _folder["out"]).Expect(1).Output);
        Assert.Equal(0, Cli.Summary(_folder["out/earlier-attacks/1"]).Get<int>("metrics.broken"));
    }

    [Fact]
    public async Task An_attack_on_another_classifier_than_the_certified_one_is_refused()
    {
        await RunSweep("linear.pt");
        var run = ResultFolder.Open(_folder["out"], BuiltInMethods.Catalog);
        SweepDefinition Define(params string[] changes) =>
            AttackSweep.Define(run, changes.Select(YamlFile.ParseAssignment), new Findings());

        Assert.Contains("unknown key attack.method", Assert.Throws<InputException>(() => Define("method.sigma=1")).Message);
        var other = Define($"model.path={_folder["linear.onnx"]}");
        var refusal = await Assert.ThrowsAsync<InputException>(() => LocalSweeps.RunAsync(other, _folder["out/attack"]));
        Assert.Contains("The model has changed", refusal.Message);

        File.WriteAllLines(_folder["out/results.jsonl"], File.ReadAllLines(_folder["out/results.jsonl"])[..3]);
        run = ResultFolder.Open(_folder["out"], BuiltInMethods.Catalog);
        Assert.Contains("has items left", Assert.Throws<InputException>(() => Define()).Message);
    }

    [Fact]
    public void Without_gradients_the_search_finds_the_nearest_of_several_boundaries_in_784_dimensions()
    {
        // Class 2 trails by most, but its boundary is the nearest: 0.5 away, against 1.
        float[] Axis(int first, float size) =>
            [.. Enumerable.Range(0, 784).Select(index => index % 2 == first ? size / MathF.Sqrt(392) : 0)];
        var path =
            _folder.Write("wide.onnx", TestModels.Linear(new Shape(1, 28, 28), [new float[784], Axis(0, 1), Axis(1, 10)], [0, -1, -5]));
        using var model = ModelLoader.Load(TestModels.Options(path), null, new LocalWorkspace());
        var found = new SlopeSearch(model, ScoreKind.Logits, 128, sigma: 0.25, pairs: 392)
            .Ascend(new Sample(new Shape(1, 28, 28), new float[784]), predict: 0, radius: 0.52, steps: 10, new NoiseKey(0, 0, 0), default);
        Assert.InRange(found.Zip(Axis(1, 1), (value, weight) => value * weight).Sum(), 0.5, 0.5201);
    }

    [Fact]
    public void A_tie_is_almost_never_confirmed_as_a_change_and_a_small_lead_is()
    {
        var (test, random) = (new FlipTest(Classes: 3, MostSamples: 2048), new Random(5));
        bool Confirmed(double rival) => test.Confirms(test.Run(0, (first, end) =>
        {
            var votes = Enumerable.Range(first, end - first).Count(_ => random.NextDouble() < rival);
            return VoteCounts.Of(end - first - votes, 0, votes);
        }));

        Assert.InRange(Enumerable.Range(0, 5000).Count(_ => Confirmed(0.5)), 0, 1);
        Assert.InRange(Enumerable.Range(0, 100).Count(_ => Confirmed(0.58)), 97, 100);
    }

    // The allowance is scipy's binom.ppf(0.95, attacked, rate).
    [Theory]
    [InlineData(20, 0.0011, 0)]
    [InlineData(500, 0.0011, 2)]
    [InlineData(100, 0.1, 15)]
    [InlineData(10_000, 0, 0)]
    public void A_run_is_refuted_by_one_more_break_than_chance_explains(int attacked, double rate, int allowed)
    {
        Assert.False(new AttackVerdict(attacked, allowed, rate).Refuted);
        Assert.True(new AttackVerdict(attacked, allowed + 1, rate).Refuted);
    }

    private static double TrueRadius(int item) => 0.25 + (0.03 * item);

    private static IEnumerable<float> Input(int item) =>
        Normal.Select(value => 0.5f + (float)((item % 2 == 1 ? 1 : -1) * TrueRadius(item) * value));

    private async Task RunSweep(string model, string options = "")
    {
        var sweep =
            _folder.Write("sweep.yaml", $"model: {model}\ndata: data.npz\nmethod: {{name: gaussian, sigma: 0.25, n: 4000{options}}}");
        await LocalSweeps.RunFileAsync(sweep, _folder["out"], workers: 1);
    }

    private void SetRadii(Func<int, double, double> radius) =>
        LocalSweeps.EditRows(_folder["out"], row => row["radius"] = radius((int)row["idx"], (double)row["radius"]));
}
