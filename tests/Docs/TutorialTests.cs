using System.Globalization;
using System.Text.Json.Nodes;

namespace Certify.Tests.Docs;

/// <summary>The two pages that a newcomer follows step by step work as they are written.</summary>
public sealed class TutorialTests
{
    public const string Tutorial = "docs/tutorial.md";

    [Fact]
    public void The_tutorial_leads_from_a_PyTorch_model_to_a_table()
    {
        var page = new Page(Tutorial);
        using var clone = new TempFolder();
        clone.Copy(Paths.InRepository("examples/data/fashion-mnist"), "examples/data/fashion-mnist");
        clone.Write("out/tutorial/sweep.yaml", Assert.Single(page.Blocks("yaml")));
        var folder = clone["out/tutorial"];
        var environment = new Dictionary<string, string>
        {
            ["PATH"] = $"{AppContext.BaseDirectory}:{Environment.GetEnvironmentVariable("PATH")}",
            ["CERTIFY_COMMAND"] = Path.Join(AppContext.BaseDirectory, "certify"),
            ["PYTHONPATH"] = Paths.InRepository("python"),
        };

        using var python = new Running(ModernPython.Program, ["-c", string.Concat(page.Blocks("python"))], environment, folder);
        python.Wait().Expect();
        using var shell = new Running(Prerequisite.Program("bash"), ["-exc", string.Concat(page.Blocks("sh"))], environment, folder);
        shell.Wait().Expect();

        // Python and the command certify one model on the same images with the same noise.
        Assert.InRange(CleanAccuracy("from-python"), 0.6, 1);
        Assert.Equal(CleanAccuracy("from-python"), CleanAccuracy("quick"), 0.02);
        Assert.Contains(Percent("from-python"), File.ReadAllText(Path.Join(folder, "from-python.tex")));
        Assert.Contains(Percent("paper"), File.ReadAllText(Path.Join(folder, "table.tex")));
        Assert.True((double)Metrics("paper")["saving_factor"] > 5);
        Assert.Equal(3, (int)Metrics("quick/attack")["attacked"]);

        JsonNode Metrics(string run) => JsonNode.Parse(File.ReadAllText(Path.Join(folder, run, "summary.json")))["points"][0]["metrics"];
        double CleanAccuracy(string run) => (double)Metrics(run)["clean_accuracy"];
        string Percent(string run) => (100 * CleanAccuracy(run)).ToString("F1", CultureInfo.InvariantCulture);
    }

    [Theory]
    [InlineData("csharp", 0, "methods/L1/L1Method.cs")]
    [InlineData("csharp", 1, "methods/BuiltInMethods.cs")]
    [InlineData("csharp", 2, "tests/L1/L1Tests.cs")]
    [InlineData("csharp", 3, "tests/Examples/SharedSamplesTests.cs")]
    [InlineData("yaml", 0, "examples/l1/sweep.yaml")]
    [InlineData("yaml", 1, "examples/l1/train.yaml")]
    [InlineData("yaml", 2, "examples/papers/l1.yaml")]
    public void The_worked_method_shows_the_code_as_it_is(string language, int block, string file)
    {
        var shown = new Page("docs/adding-a-method.md").Blocks(language).ElementAt(block).TrimEnd().Split('\n');
        Assert.Empty(shown.Except(File.ReadAllLines(Paths.InRepository(file))));
    }
}
