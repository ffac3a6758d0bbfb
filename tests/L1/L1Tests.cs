using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Statistics;
using Certify.Core.Sweeps;
using Certify.Engine;
using Certify.Engine.Noise;
using Certify.Methods;
using Certify.Methods.L1;
using Certify.Methods.Shared.Voting.Smoothing;
using Certify.Tests.Voting;

namespace Certify.Tests.L1;

/// <summary>The model is a threshold on one pixel, so an input's true ℓ1 radius is that pixel's distance from ½.</summary>
public sealed class L1Tests
{
    private const string Inputs = "model: threshold.onnx\ndata: data.npz\n";

    [Theory]
    [InlineData("uniform")]
    [InlineData("laplace")]
    public async Task Radii_lie_just_under_the_true_one_and_exceed_it_as_rarely_as_alpha_promises(string noise)
    {
        const int Items = 400;
        using var sweep = Threshold(Items);
        await sweep.RunAsync(Inputs + $"method: {{name: l1, noise: {noise}, sigma: 0.25, n: 8000, alpha: 0.1}}");

        var shortfalls = sweep.Field<double>("radius").Select((radius, idx) => Distance(idx, Items) - radius).ToList();
        Assert.InRange(sweep.Field<int>("correct").Sum(), Items - 20, Items);
        Assert.InRange(shortfalls.Count(shortfall => shortfall < 0), 0.05 * Items, Binomial.CriticalCount(Items, 0.1, 0.001));
        Assert.InRange(shortfalls.Average(), 0, 0.01);
    }

    [Theory]
    [InlineData("uniform")]
    [InlineData("laplace")]
    public async Task Stopping_certifies_the_listed_radius_below_the_true_one(string noise)
    {
        using var sweep = Threshold(6);
        var summary = await sweep.RunAsync(
            Inputs + $"method: {{name: l1, noise: {noise}, sigma: 0.25, n0: 1000, stop: {{radii: [0, 0.125, 0.225]}}}}");

        // The true radii are 0.05, 0.1, … 0.3.
        Assert.Equal([0, 0, 0.125, 0.125, 0.225, 0.225], sweep.Field<double>("radius"));
        Assert.All(sweep.Field<int>("correct"), correct => Assert.Equal(1, correct));
        Assert.True((double)summary.Points[0].Metrics["saving_factor"] > 5);
    }

    [Theory]
    [InlineData(L1Noise.Uniform, 1.8)]
    [InlineData(L1Noise.Laplace, 6)]
    internal void Each_value_gets_its_own_noise_of_deviation_sigma(L1Noise kind, double kurtosis)
    {
        var input = new Sample(new Shape(1, 400, 500), new float[200_000]);
        var noise = new float[input.Values.Length];
        new L1Method().Noise(new L1Options { Noise = kind, Sigma = 0.5 }).Noise(new NoiseKey(1, 2, 1), 3, input, noise);

        Assert.Equal(0, noise.Average(), 0.005);
        Assert.Equal(0.25, noise.Average(value => value * value), 0.005);
        Assert.Equal(kurtosis, noise.Average(value => Math.Pow(value / 0.5, 4)), 0.1 * kurtosis);
        Assert.Equal(0, noise.Zip(noise.Skip(1), (one, next) => one * next).Average(), 0.003);
    }

    [Fact]
    public async Task A_run_can_be_extended()
    {
        using var sweep = Threshold(6);
        Task RunAsync(int n, string output, bool extend = false) => LocalSweeps.RunFileAsync(
            sweep.Folder.Write("sweep.yaml", Inputs + $"method: {{name: l1, sigma: 0.25, n: {n}}}"), sweep.Folder[output], 1, extend);

        await RunAsync(900, "fresh");
        await RunAsync(300, "extended");
        await RunAsync(900, "extended", extend: true);
        Assert.Equal(Cli.Results(sweep.Folder["fresh"]), Cli.Results(sweep.Folder["extended"]));
    }

    [Theory]
    [InlineData("l1, sigma: 0.25")]
    [InlineData("l1, noise: laplace, sigma: 0.25, stop: {radii: [0]}")]
    [InlineData("ablation, keep: 3, k: 1, fill: 0.5")]
    [InlineData("hierarchical, select: 0.9, noise: {kind: gaussian, sigma: 0.25}")]
    [InlineData("deformation, kind: translation, sigma: 0.01")]
    public async Task The_voting_methods_predict_from_all_n_votes(string method)
    {
        using var sweep = Threshold(6);
        var file = sweep.Folder.Write("sweep.yaml", Inputs + $"method: {{name: {method}, n: 3000}}");
        var point = LocalSweeps.Define(file).Points[0];
        var predictor = BuiltInMethods.Catalog.Get(point.Method).Companions.OfType<IPredictor>().Single();
        var settings = predictor.SettingsFor(PointSettings.Read(point, BuiltInMethods.Catalog), null);

        await LocalSweeps.RunAsync(new SweepDefinition("predict", [PointSettings.Write("p", predictor, settings)]), sweep.Folder["out"]);
        Assert.Equal([0, 1, 0, 1, 0, 1], sweep.Field<int>("predict"));
        Assert.All(sweep.Field<int>("n"), n => Assert.Equal(3000, n));
    }

    [Theory]
    [InlineData("gaussian, sigma: 0.25")]
    [InlineData("deformation, kind: translation, sigma: 0.01")]
    public async Task An_attack_checks_a_certified_radius_of_zero(string method)
    {
        using var sweep = Threshold(6);
        await sweep.RunAsync(Inputs + $"method: {{name: {method}, n0: 1000, stop: {{radii: [0]}}}}");
        Assert.All(sweep.Field<double>("radius"), radius => Assert.Equal(0, radius));
        Assert.DoesNotContain((await sweep.AttackAsync()).Rows, row => row.Get<bool>("broken"));

        sweep.EditRows(row => row["predict"] = 1 - (int)row["predict"]);
        Assert.True((await sweep.AttackAsync()).Rows[^1].Get<bool>("broken"));
    }

    [Fact]
    public void The_recipe_takes_the_options_of_the_noise_and_no_others()
    {
        var recipes = BuiltInTraining.Catalog.Recipes;
        var findings = new Findings();
        var recipe = recipes.Bind(YamlFile.ParseAssignment("recipe={name: l1, noise: laplace, sigma: 0.5}").Value, "recipe", findings);
        Assert.Equal(L1Noise.Laplace, Assert.IsType<SmoothingRecipe<L1Method, L1Options>>(recipe).Options.Noise);
        Assert.Equal("""{"name":"l1","noise":"laplace","sigma":0.5}""", recipes.ToJson(recipe).ToJsonString());

        Assert.Null(recipes.Bind(YamlFile.ParseAssignment("recipe={name: l1, sigma: 0.5, n: 10}").Value, "recipe", findings));
        Assert.Contains("unknown key recipe.n", Assert.Single(findings.All).Message);
    }

    [Theory]
    [InlineData("sigma: 0.25, n: 5", "The smallest n that can is 10")]
    [InlineData("sigma: 0.25, radii: [0.5]", "The largest reachable radius at n = 100000 and alpha = 0.001 under uniform noise")]
    [InlineData("sigma: 64", "write 64/255")]
    [InlineData("sigma: 0.25, stop: {tolerance: 0.1, rule: exact}", "With tolerance, use union")]
    public void Bad_options_are_named(string options, string message)
    {
        using var sweep = Threshold(6);
        Assert.Contains(message, sweep.Objections(Inputs + $"method: {{name: l1, {options}}}"));
    }

    private static double Distance(int idx, int items) => 0.05 + (0.3 * idx / items);

    private static TinySweep Threshold(int items)
    {
        var sweep = new TinySweep();
        sweep.Folder.Write("threshold.onnx", TestModels.Linear(new Shape(1, 2, 2), [[0, 0, 0, 0], [10, 0, 0, 0]], [0, -5]));
        int[] labels = [.. Enumerable.Range(0, items).Select(idx => idx % 2)];
        var pixels = labels.SelectMany((label, idx) => Enumerable.Repeat((float)(0.5 + (((2 * label) - 1) * Distance(idx, items))), 4));
        sweep.Data(pixels, [items, 1, 2, 2], labels);
        return sweep;
    }
}
