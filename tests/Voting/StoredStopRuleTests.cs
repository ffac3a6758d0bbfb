using System.Text.Json.Nodes;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Results;
using Certify.Core.Sweeps;
using Certify.Methods;

namespace Certify.Tests.Voting;

public sealed class StoredStopRuleTests
{
    [Fact]
    public void A_released_sweep_goes_on_with_the_union_rule_and_a_new_one_gets_exact_boundaries()
    {
        var catalog = BuiltInMethods.Catalog;
        var workspace = new LocalWorkspace
        {
            Files = new LocalFiles(new Dictionary<string, string> { ["examples"] = Paths.InRepository("examples") }),
        };
        var stored = LocalSweeps.Open(Paths.InRepository("tests/Fixtures/Folders/1/results"));
        var point = stored.Plan.Points.Select(known => known.Name).ToList().IndexOf("stopped");
        var asked = SweepPlanner.Plan(new SweepDefinition("new", [stored.Plan.Points[point]]), catalog, workspace, new Findings());
        Assert.Equal("exact", asked.Points[0].Settled["method.stop.rule"]);

        var today = asked with { Points = [.. stored.Plan.Points.Select(known => SettledOptions.WithDefaults(known, catalog))] };
        var resumed = new Sweep(PlanComparison.Resume(stored.Plan, today), catalog);
        Assert.NotEmpty(stored.Rows(point));
        foreach (var (item, row) in stored.Rows(point).Index())
        {
            var kept = Row(resumed, point, item, workspace);
            Assert.All(kept, field => Assert.True(JsonNode.DeepEquals(field.Value, row.ToObject()[field.Key]), field.Key));
            Assert.InRange((double)kept["radius"], 0.3, 0.4);
            Assert.Equal(0.25, (double)Row(new Sweep(asked, catalog), 0, item, workspace)["radius"]);
        }
    }

    [Fact]
    public void A_tolerance_settles_no_rule()
    {
        using var folder = new TempFolder();
        var file = folder.Write("sweep.yaml", "model: m.onnx\ndata: d.npz\nmethod: {name: l1, sigma: 1, stop: {tolerance: 0.1}}");
        folder.Write("m.onnx", "");
        folder.Write("d.npz", "");
        var point = SettledOptions.WithDefaults(LocalSweeps.Define(file).Points[0], BuiltInMethods.Catalog);
        Assert.False(point.Settled?.ContainsKey("method.stop.rule") ?? false);
    }

    private static Dictionary<string, JsonNode> Row(Sweep sweep, int point, int item, LocalWorkspace workspace)
    {
        var sampler = sweep.Sampler(sweep.SamplingOf(point));
        using var evaluator = sampler.Prepare(workspace);
        var tally = sampler.CreateTallier().Open(evaluator.Start(item));
        while (tally.Plan().FirstOrDefault() is { } unit)
        {
            tally.Merge(unit, evaluator.Evaluate(item, unit));
        }

        var artifacts = new FolderArtifacts("").Of(point);
        var evidence = tally.Evidence(sweep.PositionInSampling(point), 0, artifacts);
        var certificate = sweep.Certifier(point).Decide(evaluator.Identify(item)[0], evidence, artifacts);
        return JsonNode.Parse(certificate).AsObject().Concat(JsonNode.Parse(evidence).AsObject()).ToDictionary();
    }
}
