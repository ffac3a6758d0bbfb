using Certify.Core;
using Certify.Engine.Networks;
using Certify.Methods.Bayesian.Posteriors;
using Certify.Tests.Training;

namespace Certify.Tests.Bayesian;

[Collection(TestTraining.Alone)]
public sealed class PosteriorTrainingTests : IDisposable
{
    private const int Rows = 64;

    private readonly TempFolder _folder = new();

    /// <summary>
    /// Two uncorrelated features of ±1, and a third such column as the noise. With standardised targets 0.8·a + 0.6·noise, a linear model's
    /// posterior is independent Gaussians of precision N/0.6² + 2/3².
    /// </summary>
    [Theory]
    [InlineData("{name: bbb, temperature: 1, noise: 0.6}\nlr: 0.03\nepochs: 80")]
    [InlineData("{name: vogn, temperature: 1, noise: 0.6}\nepochs: 60\noptimizer.clip: 1")]
    [InlineData("{name: noisy-adam, temperature: 1, noise: 0.6}\nepochs: 60\noptimizer.clip: 1")]
    [InlineData("{name: hmc, samples: 150, burn_in: 40, steps: 3, noise: 0.6}\nlr: 0.1")]
    public void Each_recipe_finds_a_posterior_that_is_known_exactly(string recipe)
    {
        new TestTraining().Run(_folder, Linear(recipe));

        using var scope = Boxes.Scope();
        var stored = Safetensors.ReadTensors(_folder["model"]);
        var samples = stored.GetValueOrDefault(NetworkFile.ExtraPrefix + PosteriorFile.SamplesTensor);
        var mean = samples?.mean([0]) ?? TorchSharp.torch.cat([stored["body.1.weight"].flatten(), stored["body.1.bias"]]);
        var std = samples?.std([0]) ?? stored[NetworkFile.ExtraPrefix + PosteriorFile.StdTensor].flatten();
        var exact = 1 / Math.Sqrt((Rows / 0.36) + (2.0 / 9));
        Assert.Equal([0.8f, 0, 0], mean.data<float>().ToArray(), (one, other) => Math.Abs(one - other) < exact);
        Assert.All(std.data<float>().ToArray(), deviation => Assert.InRange(deviation / exact, 0.75, 1.3));
    }

    [Theory]
    [InlineData("bbb")]
    [InlineData("vogn")]
    [InlineData("hmc, samples: 6, burn_in: 4, steps: 2")]
    public void An_interrupted_training_ends_with_the_same_posterior(string recipe)
    {
        var yaml = Linear($"{{name: {recipe}, epsilon: 0.1}}\nepochs: 5");
        new TestTraining().Run(_folder, yaml, "whole");
        Assert.Throws<OperationCanceledException>(() => new TestTraining { StopAfter = 3 }.Run(_folder, yaml));
        new TestTraining().Run(_folder, yaml);
        Assert.Equal(File.ReadAllBytes(_folder["whole"]), File.ReadAllBytes(_folder["model"]));
    }

    [Fact]
    public async Task A_convolutional_posterior_is_trained_and_certified()
    {
        new TestTraining().Run(_folder,
            TestTraining.SampleData + "architecture: {name: cnn, width: 2, hidden: 16}\nrecipe: {name: vogn, epsilon: 0.01}\nepochs: 5\n");
        var sweep = _folder.Write("sweep.yaml",
            $"model: model\n{TestTraining.SampleData}data.max: 12\nmethod: {{name: bayesian, epsilon: 0.002, n: 0, centred: 0.9}}\n");
        var (_, summary) = await LocalSweeps.RunFileAsync(sweep, _folder["out"]);
        Assert.InRange((double)summary.Points[0].Metrics["p_safe_lower"], 0.2, 0.9);
    }

    [Fact]
    public async Task Regression_runs_on_a_UCI_table()
    {
        var data = $"data: '{Paths.Shared("data/uci/yacht")}'\n";
        new TestTraining().Run(_folder, data + "architecture: {name: mlp, hidden: 16}\nrecipe: bbb\nlr: 0.03\nepochs: 25\n");
        var sweep = _folder.Write(
            "sweep.yaml", $"model: model\n{data}method: {{name: bayesian, epsilon: 0.01, unit: std, tolerance: 8, n: 0}}\n");
        var point = (await LocalSweeps.RunFileAsync(sweep, _folder["out"])).Summary.Points[0];

        // The targets' own deviation is 15.
        Assert.Equal((31, 0), (point.Items, point.Failed));
        Assert.InRange((double)point.Metrics["rmse"], 0, 4);
        Assert.InRange((double)point.Metrics["p_safe_lower"], 0.4, (double)point.Metrics["p_safe_upper"]);
    }

    [Fact]
    public async Task A_table_with_its_columns_in_another_order_is_refused()
    {
        _folder.Write("train.csv", "age,height,target\n1,2,0.5\n3,1,1.5\n");
        _folder.Write("test.csv", "height,age,target\n2,1,0.5\n");
        new TestTraining().Run(_folder, "data: train.csv\narchitecture: {name: mlp, hidden: []}\nrecipe: vogn\nepochs: 1\n");
        var sweep = _folder.Write("sweep.yaml", "model: model\ndata: test.csv\nmethod: {name: bayesian, epsilon: 0, tolerance: 1}\n");
        var error = await Assert.ThrowsAsync<InputException>(() => LocalSweeps.RunFileAsync(sweep, _folder["out"]));
        Assert.Contains("was trained on age, height", error.Message);
    }

    [Fact]
    public void The_robust_example_has_a_mean_lower_bound_of_four_tenths()
    {
        var metrics = Cli.Summary(ExampleRuns.Reference("bayesian")).GetProperty("metrics");
        Assert.InRange(metrics.Get<double>("p_safe_lower"), 0.4, metrics.Get<double>("p_safe_upper"));
    }

    [Fact]
    public void A_network_that_bounds_cannot_pass_through_is_refused() => Assert.Contains(
        "Use the architecture mlp or cnn",
        Assert.Throws<InputException>(() => new TestTraining()
            .Run(_folder, TestTraining.SampleData + "architecture: resnet8\nrecipe: vogn\n")).Message);

    public void Dispose() => _folder.Dispose();

    private string Linear(string recipe)
    {
        static int Sign(int row, int bit) => (2 * ((row >> bit) & 1)) - 1;
        _folder.Write("table.txt", string.Concat(Enumerable.Range(0, Rows).Select(row =>
            $"{Sign(row, 0)} {Sign(row, 1)} {(0.8 * Sign(row, 0)) + (0.6 * Sign(row, 2)):0.0}\n")));
        return $"data: table.txt\narchitecture: {{name: mlp, hidden: []}}\nvalidation: 0\nbatch: 8\nrecipe: {recipe}\n";
    }
}
