using System.Text.RegularExpressions;
using Certify.Core;
using Certify.Engine;
using Certify.Engine.Equilibria;
using Certify.Tests.Training;

namespace Certify.Tests.Serialized;

public sealed class EquilibriumTrainingTests
{
    private const string Short = "epochs: 2\nbatch: 32\nvalidation: 0\n";

    [Theory]
    [InlineData("{name: equilibrium, gradient: implicit, steps: 5}")]
    [InlineData("{name: equilibrium, gradient: phantom, steps: 5, unroll: 2, solver: broyden}")]
    public void The_built_in_network_learns_and_its_solvers_agree(string recipe)
    {
        using var folder = new TempFolder();
        var record = new TestTraining().Run(
            folder, $"{TestTraining.SampleData}{Short}architecture: {{name: mdeq, channels: [4, 8, 8]}}\nrecipe: {recipe}");
        Assert.InRange(record.History[^1].Score.Value, 0.4, 1);

        var input = new Sample(new Shape(1, 28, 28), [.. Enumerable.Range(0, 784).Select(index => index % 28 / 28f)]);
        var answers = Enum.GetValues<SolverKind>()
            .Select(kind => TestModels.Answers(TestModels.Options(folder["model"]) with { Solver = new() { Name = kind } }, input)[0])
                .ToList();
        Assert.All(answers, answer => Assert.All(answer.Zip(answers[0]), pair => Assert.Equal(pair.Second, pair.First, 1e-3)));
    }

    [Fact]
    public void The_recipe_refuses_an_ordinary_network()
    {
        using var folder = new TempFolder();
        var error = Assert.Throws<InputException>(() =>
            new TestTraining().Run(folder, $"{TestTraining.SampleData}architecture: mlp\nrecipe: equilibrium"));
        Assert.Contains("needs an equilibrium model", error.Message);
    }

    [Fact]
    public async Task The_documented_module_is_trained_certified_and_attacked()
    {
        const string Python = "/usr/bin/python3";
        Prerequisite.Require(
            File.Exists(Python) && Directory.Exists("/usr/lib/python3/dist-packages/torch"), "python3-torch is not installed.");
        using var folder = new TempFolder();
        var page = await File.ReadAllTextAsync(Paths.InRepository("docs/equilibrium-models.md"), TestContext.Current.CancellationToken);
        var script = folder.Write("export.py", Regex.Match(page, "```python(.*?)```", RegexOptions.Singleline).Groups[1].Value);
        using (var export = new Running(Python, [script], folder: Path.GetDirectoryName(script)))
        {
            export.Wait().Expect();
        }

        var record = new TestTraining().Run(
            folder, $"{TestTraining.SampleData}{Short}model: deq.pt\nrecipe: {{name: equilibrium, gradient: implicit}}");
        Assert.InRange(record.History[^1].Score.Value, 0.4, 1);

        var sweep = folder.Write("sweep.yaml", $$"""
            model: {path: model, solver: {steps: 10} }
            data: {path: '{{Paths.InRepository("examples/data/fashion-mnist")}}', max: 4}
            method: {name: serialized, sigma: 0.25, n: 500, audit: 100}
            """);
        var (results, _) = await LocalSweeps.RunFileAsync(sweep, folder["out"]);
        Assert.Contains(results.Rows(0), row => row.Fields.Get<int>("correct") == 1);
        Cli.Run("attack", folder["out"], "--set", "steps=3", "--set", "n=200", "--workers", "1").Expect();
    }
}
