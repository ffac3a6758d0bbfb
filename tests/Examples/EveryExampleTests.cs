using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Results;
using Certify.Core.Sweeps;
using Certify.Methods;

namespace Certify.Tests.Examples;

/// <summary>The promises that every method keeps, shown on its example.</summary>
public sealed class EveryExampleTests
{
    public static TheoryData<string> Examples { get; } = [.. ExampleRuns.Names];

    [Fact]
    public void Every_method_has_an_example_and_a_page() => Assert.All(BuiltInMethods.Catalog.Methods, method =>
    {
        Assert.Contains(method.Description.Name, ExampleRuns.Names);
        Assert.True(File.Exists(Paths.InRepository($"docs/methods/{method.Description.Name}.md")));
    });

    [Theory]
    [MemberData(nameof(Examples))]
    public void Two_workers_and_a_kill_change_nothing(string name)
    {
        using var folder = new TempFolder();
        string[] command = ["run", ExampleRuns.SweepFile(name), "--out", folder["out"], "--workers", "2"];
        KilledRun.Leave(folder["out"], () => Cli.Start(command));

        Cli.Run(command).Expect();
        ExampleRuns.AssertSame(name, folder["out"]);
    }

    [Theory]
    [MemberData(nameof(Examples))]
    public void The_results_verify_and_cost_no_more_than_planned(string name)
    {
        var results = ResultFolder.Open(ExampleRuns.Reference(name), BuiltInMethods.Catalog);
        Assert.True(results.Complete);
        Assert.Empty(Verification.Differences(results));

        var (workspace, findings) = (new LocalWorkspace(), new Findings());
        var definition = SweepFile.Read(ExampleRuns.SweepFile(name), [], BuiltInMethods.Catalog, findings);
        var plan = SweepPlanner.Plan(definition, BuiltInMethods.Catalog, workspace, findings);
        Assert.Equal(results.Plan.Id, plan.Id);
        Assert.NotNull(Pilot.Run(new Sweep(plan, BuiltInMethods.Catalog), 0, workspace, TimeSpan.FromMilliseconds(100)).PassesPerSecond);
        Assert.All(results.StoredSummary().Points.Index(), point =>
            Assert.InRange(point.Item.ForwardPasses, 1, plan.Samplings[results.Sweep.SamplingOf(point.Index)].Inspection.ForwardPasses));
    }
}
