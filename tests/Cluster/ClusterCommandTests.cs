using System.Text.Json;

namespace Certify.Tests.Cluster;

public sealed class ClusterCommandTests
{
    private static readonly string s_example = ExampleRuns.SweepFile("gaussian");

    [Theory]
    [InlineData(StorageKind.Azure)]
    [InlineData(StorageKind.Postgres)]
    public async Task A_user_submits_follows_cancels_resumes_and_fetches_sweeps_on_one_silo(StorageKind kind)
    {
        using var cluster = new TestCluster(kind.Shared());
        await using var silo = cluster.HostSilo();
        await using var connection = await cluster.ConnectAsync();

        var id = cluster.Run("submit", s_example, "--wait", "--out", cluster.Folder["whole"]).Expect().Output.Trim();
        ExampleRuns.AssertSame("gaussian", cluster.Folder["whole"]);
        var finished = await connection.Read(id).StatusAsync(default);
        Assert.Equal(id, await connection.SubmitAsync(s_example));
        Assert.Equal(finished, await connection.Read(id).StatusAsync(default));

        // Its first point is soon over, and its second would take hours.
        var endless = await connection.SubmitAsync(cluster.Folder.Write("endless.yaml", $$"""
            model: '{{Paths.InRepository("examples/models/fashion-cnn-s025.onnx")}}'
            data: { path: '{{Paths.InRepository("examples/data/fashion-mnist")}}', max: 5 }
            method: { name: gaussian, sigma: 0.25 }
            points: [{ method.n: 100 }, { method.n: 100_000_000, seed: 1 }]
            """));
        await connection.Read(endless).UntilAsync(progress => progress.RowsDone == 5);
        await connection.CommandAsync(endless, sweep => sweep.SuspendAsync(), default);

        var cancelled = JsonElement.Parse(cluster.Run("cancel", endless[..6], "--json").Expect().Output);
        Assert.Equal(("cancelled", 5, 10), (cancelled.Get<string>("state"), cancelled.Get<int>("done"), cancelled.Get<int>("items")));
        Assert.Contains("Partial results", cluster.Run("results", endless, "--out", cluster.Folder["part"]).Expect().Error);
        Assert.Equal(5, Cli.Rows(cluster.Folder["part"]).Count);
        Assert.Contains($"certify resume {endless}", cluster.Run("watch", endless).Expect(1).Error);
        var listed = JsonElement.Parse(cluster.Run("list", "--json").Expect().Output).EnumerateArray();
        Assert.Equal(
            [(id, "finished"), (endless, "cancelled")], listed.Select(sweep => (sweep.Get<string>("id"), sweep.Get<string>("state"))));

        Assert.Contains("running", cluster.Run("resume", endless).Expect().Output);
        await connection.Read(endless).UntilAsync(progress => progress.PassesRun > cancelled.Get<long>("passes_run"));
        Assert.All(
            Directory.GetFiles(cluster.Folder["whole"]), file => Assert.DoesNotContain(kind.Shared().Secret, File.ReadAllText(file)));
    }
}
