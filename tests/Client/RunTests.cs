using System.Text.Json;

namespace Certify.Tests.Client;

public sealed class RunTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void Flags_alone_give_the_whole_output_folder_whatever_the_locale()
    {
        var environment = new Dictionary<string, string> { ["LC_ALL"] = "tr_TR.UTF-8", ["CERTIFY_ALPHA"] = "0.01" };
        using var running = new Running(Cli.Program, SmallSweep.Run(_folder["out"]), environment);
        var run = running.Wait().Expect();

        var rows = Cli.Rows(_folder["out"]);
        Assert.Equal(Enumerable.Range(0, 10).Select(i => 3 * i), rows.Select(row => row.Get<int>("idx")));
        var log = File.ReadAllLines(_folder["out/results.tsv"]).Select(line => line.Split('\t')).ToList();
        Assert.Equal(["idx", "label", "predict", "radius", "correct", "time"], log[0]);
        Assert.Equal(rows.Select(row => row.Get<double>("radius")), log.Skip(1).Select(line => double.Parse(line[3])));

        var summary = Cli.Summary(_folder["out"]);
        Assert.Equal((10, 0, 3200), (summary.Get<int>("items"), summary.Get<int>("failed"), summary.Get<int>("forward_passes")));
        Assert.All(summary.GetProperty("metrics").GetProperty("certified_accuracy").EnumerateArray(), entry => Assert.Equal(
            log.Skip(1).Count(line => line[4] == "1" && double.Parse(line[3]) >= entry.Get<double>("radius")) / 10.0,
            entry.Get<double>("accuracy")));

        var plan = JsonElement.Parse(File.ReadAllBytes(_folder["out/sweep.json"]));
        Assert.Equal((2, 0.01), (plan.Get<int>("format"), plan.GetProperty("points")[0].Get<double>("settings.method.alpha")));
        Assert.Contains("0.25", run.Output);
        Assert.Contains("10/10 items", run.Error);
        Assert.DoesNotContain('\u001b', run.Output + run.Error);
    }

    [Fact]
    public void A_flag_that_a_later_set_undoes_is_named()
    {
        var planned = Cli.Run("plan", ExampleRuns.SweepFile("gaussian"), "--max", "3", "--set", $"data={SmallSweep.Data}").Expect();
        Assert.Contains("replaces all of data, so --max has no effect", planned.Error);
    }

    [Fact]
    public void Rows_are_ordered_by_point_when_points_share_samples()
    {
        Cli.Run(SmallSweep.Run(_folder["out"], "--set", "sweep.method.alpha=[0.01, 0.001]", "--set", "sweep.seed=[1, 2]")).Expect();
        string[] names = ["alpha=0.01_seed=1", "alpha=0.01_seed=2", "alpha=0.001_seed=1", "alpha=0.001_seed=2"];
        Assert.Equal(
            names.SelectMany(name => Enumerable.Range(0, 10).Select(i => (name, 3 * i))),
            Cli.Rows(_folder["out"]).Select(row => (row.Get<string>("point"), row.Get<int>("idx"))));
        Assert.All(names, name => Assert.Equal(11, File.ReadAllLines(_folder[$"out/results-{name}.tsv"]).Length));
    }

    [Fact]
    public void A_folder_is_refused_to_another_sweep_or_model_and_follows_a_moved_one()
    {
        var output = _folder["out"];
        Cli.Run(SmallSweep.Run(output)).Expect();
        var before = File.ReadAllText(_folder["out/results.jsonl"]);

        Assert.Contains(
            "method.sigma was 0.25 and is now 0.5", Cli.Run(SmallSweep.Run(output, "--set", "method.sigma=0.5")).Expect(2).Error);
        var other = SmallSweep.Model.Replace("s025", "s050");
        Assert.Contains("the model has other content", Cli.Run(SmallSweep.Run(output, "--set", $"model={other}")).Expect(2).Error);

        var moved = _folder.Write("moved.onnx", File.ReadAllBytes(SmallSweep.Model));
        File.WriteAllText(_folder["out/results.jsonl"], before[..(before.Length / 2)]);
        Cli.Run(SmallSweep.Run(output, "--set", $"model={moved}")).Expect();
        Assert.Equal(before, File.ReadAllText(_folder["out/results.jsonl"]));
    }

    [Fact]
    public void Another_tools_results_are_never_overwritten()
    {
        var log = _folder.Write("out/results.tsv", "mine");
        Assert.Contains("results.tsv", Cli.Run(SmallSweep.Run(_folder["out"])).Expect(2).Error);
        Assert.Equal("mine", File.ReadAllText(log));
    }

    [Fact]
    public void Bad_input_leaves_no_folder_behind()
    {
        Assert.Contains("absent.onnx", Cli.Run(SmallSweep.Run(_folder["out"], "--set", "model=absent.onnx")).Expect(2).Error);
        Assert.False(Directory.Exists(_folder["out"]));
    }

    [Theory]
    [InlineData("run sweep.yaml", "--out")]
    [InlineData("run --out x", "Give a sweep file")]
    [InlineData("run --out x --sigam 1", "Did you mean --sigma?")]
    [InlineData("verfy x", "Did you mean verify?")]
    [InlineData("verify absent", "not an output folder")]
    public void Wrong_usage_exits_with_2_and_names_the_cause(string command, string expected) =>
        Assert.Contains(expected, Cli.Run(command.Split(' ')).Expect(2).Error);

    [Fact]
    public void Plan_prints_the_cost_and_the_largest_radius()
    {
        var plan = Cli.Run("plan", "--model", SmallSweep.Model, "--data", SmallSweep.Data, "--sigma", "0.25").Expect().Output;
        Assert.Contains("Items: 500", plan);
        Assert.Contains("50,050,000", plan);
        Assert.Contains("0.95", plan);
        Assert.Contains("Time: about", plan);
    }
}
