using System.Net;
using System.Text.Json;

namespace Certify.Tests.Cluster;

public sealed class ClusterCommandTests
{
    private static readonly string s_example = ExampleRuns.SweepFile("gaussian");

    [Fact]
    public void A_user_submits_follows_cancels_resumes_and_fetches_sweeps_on_one_silo()
    {
        using var cluster = new TestCluster(Azurite.Shared);
        var silo = cluster.AddSilo();
        Assert.Equal(HttpStatusCode.OK, SiloProcess.Get($"http://{silo.Http}/readyz").Status);

        var id = cluster.Run("submit", s_example, "--wait", "--out", cluster.Folder["whole"]).Expect().Output.Trim();
        ExampleRuns.AssertSame("gaussian", cluster.Folder["whole"]);
        var passes = silo.Passes;
        Assert.Equal(Cli.Summary(cluster.Folder["whole"]).Get<double>("forward_passes"), passes);
        Assert.Equal(id, cluster.Run("submit", s_example, "--wait").Expect().Output.Trim());
        Assert.Equal(passes, silo.Passes);

        var endless = cluster.Run("submit", s_example, "--n", "100000").Expect().Output.Trim();
        silo.Running.Until(() => silo.Metric("certify_sweep_rows_done") > 0);
        Assert.Equal("cancelled", JsonElement.Parse(cluster.Run("cancel", endless[..6], "--json").Expect().Output).Get<string>("state"));
        Assert.Contains("Partial results", cluster.Run("results", endless, "--out", cluster.Folder["part"]).Expect().Error);
        Assert.InRange(Cli.Rows(cluster.Folder["part"]).Count, 1, 199);
        Assert.Contains("different sweep", cluster.Run("results", endless, "--out", cluster.Folder["whole"]).Expect(2).Error);
        Assert.Contains("running", cluster.Run("resume", endless).Expect().Output);
        silo.UntilWorking();

        var listed = JsonElement.Parse(cluster.Run("list", "--json").Expect().Output).EnumerateArray();
        Assert.Equal([(id, "finished"), (endless, "running")], listed.Select(sweep => (sweep.Get<string>("id"), sweep.Get<string>("state"))));

        silo.Running.Signal("TERM");
        var (exitCode, _, log) = silo.Running.Wait();
        Assert.True(exitCode == 0 && !log.Contains("\"Error\"", StringComparison.Ordinal), log);
        Assert.Contains("Drained", log);
        Assert.All(log.TrimEnd().Split('\n'), line => JsonElement.Parse(line).GetProperty("Message"));
        var written = Directory.GetFiles(cluster.Folder["whole"]).Select(File.ReadAllText);
        Assert.All(written.Append(log), text => Assert.DoesNotContain(Azurite.Shared.Key[..20], text));
    }
}
