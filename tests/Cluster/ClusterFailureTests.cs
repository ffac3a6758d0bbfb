namespace Certify.Tests.Cluster;

public sealed class ClusterFailureTests
{
    private static readonly string[] s_sweep = [ExampleRuns.SweepFile("gaussian"), "--n", "4000"];

    /// <summary>One cluster meets every mishap in turn. Each sweep is a different number of the reference's first items.</summary>
    [Fact]
    public void Results_equal_a_local_run_whatever_happens_to_silos_storage_and_the_client()
    {
        using var storage = new Azurite();
        using var cluster = new TestCluster(storage);
        var (first, second, third) = (cluster.AddSilo(), cluster.AddSilo(), cluster.AddSilo());
        Cli.Run(["run", .. s_sweep, "--max", "150", "--out", cluster.Folder["local"]]).Expect();
        var (reference, items) = (Cli.Results(cluster.Folder["local"]), 150);

        Survive(first, second, third)(_ => { });
        Survive(first)(client =>
        {
            client.Signal("KILL");
            client.Wait();
            cluster.Run("results", client.Output.Trim(), "--wait", "--out", cluster.Folder[$"{items}"]).Expect();
        });
        Survive(first)(_ =>
        {
            storage.Stop();
            first.Running.Until(() => cluster.Silos.Any(silo => silo.Running.Error.Contains("Waiting for storage", StringComparison.Ordinal)));
            storage.Start();
        });
        Survive(second)(client =>
        {
            second.Running.Signal("STOP");
            client.Wait();
            second.Running.Signal("CONT");
        });
        Survive(first, third)(_ =>
        {
            cluster.Silos.Where(silo => !silo.Running.Process.HasExited).ToList().ForEach(silo => silo.Running.Signal("KILL"));
            cluster.AddSilo();
        });
        Assert.True(cluster.Silos[^1].Passes > 0);
        Assert.All(cluster.Silos, silo => Assert.DoesNotContain(storage.Key[..20], silo.Running.Error));

        // The mishap comes once each of the given silos has been seen to work on the sweep.
        Action<Action<Running>> Survive(params SiloProcess[] witnesses) => mishap =>
        {
            var before = Array.ConvertAll(witnesses, silo => silo.Passes);
            using var client = cluster.Start(["submit", .. s_sweep, "--max", $"{items}", "--wait", "--out", cluster.Folder[$"{items}"]]);
            client.Until(() => client.Output.Length > 0 && witnesses.Zip(before).All(silo => silo.First.Passes > silo.Second));
            mishap(client);
            Assert.True(client.Wait().ExitCode is 0 or 137, client.Error);
            Assert.Equal(reference.Take(items), Cli.Results(cluster.Folder[$"{items--}"]));
        };
    }
}
