using Certify.Core.Options;
using Certify.Core.Results;
using Certify.Core.Sweeps;
using Certify.Methods;
using Certify.Silo.Cluster;
using Certify.Silo.Inputs;

namespace Certify.Tests.Cluster;

public sealed class ClusterExampleTests
{
    [Fact]
    public async Task Every_example_gives_its_local_results_on_two_silos_of_which_one_is_killed()
    {
        using var cluster = new TestCluster(Azurite.Shared);
        var (survivor, victim) = (cluster.AddSilo(), cluster.AddSilo());
        Assert.NotEqual(survivor.Http, victim.Http);
        await using var connection = await cluster.ConnectAsync();
        var submission = new Submission(connection);
        var sweeps = new List<(string Name, SweepDefinition Definition, SweepPlan Plan)>();
        foreach (var name in ExampleRuns.Names)
        {
            var definition = SweepFile.Read(ExampleRuns.SweepFile(name), [], BuiltInMethods.Catalog, new Findings());
            sweeps.Add((name, definition, await submission.PlanAsync(new LocalInputs(definition, BuiltInMethods.Catalog, default), default)));
        }

        await Task.WhenAll(sweeps.Select(sweep => submission.StartAsync(sweep.Plan, sweep.Definition, default)));
        victim.Running.Until(() => victim.Passes > 0);
        victim.Running.Signal("KILL");

        foreach (var (name, _, plan) in sweeps)
        {
            using var folder = OutputFolder.Claim(cluster.Folder[name]);
            folder.Begin(await connection.PlanAsync(plan.Id, default));
            var end = await folder.FollowAsync(connection.Read(plan.Id), TimeSpan.FromSeconds(2), _ => { }, default);
            Assert.True(end.Phase == SweepPhase.Finished, $"{name}: {end}");
            folder.Finish(BuiltInMethods.Catalog);
            ExampleRuns.AssertSame(name, folder.Root);
        }

        Assert.True(survivor.Passes > 0);
    }
}
