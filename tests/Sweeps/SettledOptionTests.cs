using System.Text.Json;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Sweeps;

namespace Certify.Tests.Sweeps;

/// <summary>Options that planning settles, with a method whose inspection chooses whatever the test says.</summary>
public sealed class SettledOptionTests
{
    private readonly ChoosingMethod _method = new();

    private MethodCatalog Catalog => new([_method]);

    [Fact]
    public void Open_options_are_settled_and_the_users_own_are_kept()
    {
        Assert.Equal(new Choices { Rule = "new", Runtime = "fast" }, Used(Plan("")));
        Assert.Equal(new Choices { Rule = "mine", Runtime = "own" }, Used(Plan("rule: mine, runtime: own")));
    }

    [Fact]
    public void A_stored_sweep_keeps_its_choice_and_its_id_when_planning_would_now_choose_another()
    {
        var stored = Plan("");
        _method.Choice = "faster";
        var asked = Plan("");

        Assert.Equal(stored.Id, asked.Id);
        Assert.Empty(PlanComparison.Differences(stored, asked, Catalog));
        Assert.Equal("fast", Used(PlanComparison.Resume(stored, asked)).Runtime);
        Assert.Equal("fast", Used(PlanComparison.Extend(stored, asked, Catalog)).Runtime);
    }

    [Fact]
    public void A_sweep_from_before_an_option_keeps_the_earlier_behaviour()
    {
        var asked = Plan("");
        var stored = asked with { Format = 1, Points = [asked.Points[0] with { Settled = null }] };
        var earlier = new Choices { Rule = "old", Runtime = "slow" };

        Assert.Empty(PlanComparison.Differences(stored, asked, Catalog));
        Assert.Equal(earlier, Used(PlanComparison.Resume(stored, asked)));
        Assert.Equal(earlier, Used(PlanComparison.Extend(stored, asked, Catalog)));
        Assert.Empty(PlanComparison.Differences(stored, Plan("rule: old"), Catalog));
    }

    [Fact]
    public void Naming_the_settled_value_is_the_same_sweep_and_naming_another_is_not()
    {
        Assert.Empty(PlanComparison.Differences(Plan(""), Plan("runtime: fast"), Catalog));
        Assert.Equal("fast", Used(PlanComparison.Resume(Plan("runtime: fast"), Plan(""))).Runtime);
        Assert.Equal(
            ["method.runtime was \"fast\" and is now \"own\""], PlanComparison.Differences(Plan(""), Plan("runtime: own"), Catalog));
        Assert.Equal(
            ["method.runtime was \"own\" and is now \"fast\""], PlanComparison.Differences(Plan("runtime: own"), Plan(""), Catalog));
    }

    private Choices Used(SweepPlan plan) => ((Point)new Sweep(plan, Catalog).Settings(0)).Method;

    // Through JSON, as a stored plan comes back.
    private SweepPlan Plan(string options)
    {
        using var folder = new TempFolder();
        File.WriteAllText(folder["sweep.yaml"], $"method: {{name: choosing, {options}}}");
        var definition = SweepFile.Read(folder["sweep.yaml"], [], Catalog, new Findings());
        var plan = SweepPlanner.Plan(definition, Catalog, new LocalWorkspace(), new Findings());
        return JsonSerializer.Deserialize<SweepPlan>(JsonSerializer.Serialize(plan, Json.Compact), Json.Compact);
    }

    private sealed record Choices
    {
        [Option("Has a default."), Settled("old", Default = "new")]
        public string Rule { get; init; }

        [Option("Is chosen by inspection."), Settled("slow")]
        public string Runtime { get; init; }
    }

    private sealed record Point
    {
        [Option("The method's options.")]
        public Choices Method { get; init; }
    }

    private sealed class ChoosingMethod : Method<Point, string>
    {
        public string Choice { get; set; } = "fast";

        public override MethodDescription Description { get; } = new("choosing", "", "", "");

        public override void CheckExtension(Point earlier, Point later, Findings findings) => Assert.Equal(earlier, later);

        public override (InspectionResult, string) Inspect(IReadOnlyList<Point> points, IWorkspace workspace, Findings findings)
        {
            var inspection = new InspectionResult { Items = 1, Rows = 1, Batch = 1, ForwardPasses = 1, Inputs = [] };
            return (inspection with { Choices = new Dictionary<string, string> { ["method.runtime"] = Choice } }, "");
        }

        public override IEvaluator Prepare(Sampling<Point, string> sampling, IWorkspace workspace) => throw new NotSupportedException();

        public override ITallier CreateTallier(Sampling<Point, string> sampling) => throw new NotSupportedException();

        public override ICertifier CreateCertifier(Point point, Sampling<Point, string> sampling) => throw new NotSupportedException();
    }
}
