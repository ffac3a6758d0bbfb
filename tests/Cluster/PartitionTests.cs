using System.Text.RegularExpressions;

namespace Certify.Tests.Cluster;

/// <summary>Silos on nodes of their own, under the Slurm script, which starts a silo again once it has been declared dead.</summary>
public sealed class PartitionTests
{
    /// <summary>Longer than the three probes of 3 s after which silos suspect each other.</summary>
    private static readonly TimeSpan s_outage = TimeSpan.FromSeconds(12);

    [Fact]
    public void Silos_that_are_cut_off_from_each_other_and_from_storage_give_the_results_of_a_local_run()
    {
        using var network = new PrivateNetwork();
        network.Start(nodes: 2);
        using var storage = new Postgres(PrivateNetwork.HubAddress, network.Hub);
        using var cluster = new TestCluster(storage);
        var tls = cluster.Folder["tls"];
        Cli.Run("tls", tls).Expect();
        Running Start(int node, string address) => cluster.Adopt(
            SlurmJob.Start(cluster, node, new() { ["CERTIFY_TLS"] = tls, ["CERTIFY_ADDRESS"] = address }, network.Enter(node))).Running;

        Running[] silos = [Start(1, "auto"), Start(2, PrivateNetwork.Subnet)];
        Assert.Equal([PrivateNetwork.AddressOf(1), PrivateNetwork.AddressOf(2)], cluster.Silos.Select(silo => silo.Http.Split(':')[0]));
        string[] submit = ["submit", ExampleRuns.SweepFile("gaussian"), "--tls", tls, "--wait", "--out", cluster.Folder["out"]];
        using var client = new Running(
            network.Hub[0], [.. network.Hub[1..], Cli.Program, .. submit],
            new Dictionary<string, string>(cluster.Environment) { ["CERTIFY_MESSAGES"] = "json" });
        client.Until(() => Regex.IsMatch(client.Error, "\"done\":[1-9]"));

        network.CutAll();
        Thread.Sleep(s_outage);
        Assert.Equal(0, Count(silos, "left off as Finished"));

        // Each can now accuse the other in storage, while both may hold the same grains.
        network.JoinHubOnly();
        silos[0].Until(() => Count(silos, "Start it again to rejoin") > 0);
        network.JoinAll();

        silos[0].Until(() => Count(silos, "Ready in cluster") > silos.Length);
        client.Wait().Expect();
        ExampleRuns.AssertSame("gaussian", cluster.Folder["out"]);
        Assert.All([client, .. silos], process => Assert.DoesNotContain(storage.Secret, process.Error));
    }

    private static int Count(Running[] silos, string message) => silos.Sum(silo => Regex.Count(silo.Error, message));
}
