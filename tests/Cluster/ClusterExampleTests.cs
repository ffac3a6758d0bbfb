namespace Certify.Tests.Cluster;

public sealed class ClusterExampleTests
{
    [Theory]
    [InlineData(StorageKind.Azure)]
    [InlineData(StorageKind.Postgres)]
    public async Task Every_example_gives_its_local_results_on_two_silos_of_which_one_is_killed(StorageKind kind)
    {
        using var cluster = new TestCluster(kind.Shared());
        var (survivor, victim) = (cluster.AddSilo(), cluster.AddSilo());
        Assert.NotEqual(survivor.Http, victim.Http);
        await using var connection = await cluster.ConnectAsync();
        var starts = new List<Func<Task<string>>>();
        foreach (var name in ExampleRuns.Names)
        {
            starts.Add(await connection.PrepareAsync(ExampleRuns.SweepFile(name)));
        }

        var ids = await Task.WhenAll(starts.Select(start => start()));
        victim.Running.Until(() => victim.Passes > 0 && survivor.Passes > 0);
        victim.Running.Signal("KILL");

        foreach (var (name, id) in ExampleRuns.Names.Zip(ids))
        {
            ExampleRuns.AssertSame(name, await connection.FetchAsync(id, cluster.Folder[name]));
        }

        survivor.Running.Until(() => survivor.Metric("certify_silos_lost_total") == 1);
    }
}
