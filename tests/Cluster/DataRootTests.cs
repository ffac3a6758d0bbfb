using Certify.Core;
using Certify.Core.Options;
using Certify.Core.Results;
using Certify.Engine;
using Certify.Silo.Inputs;
using Certify.Tests.Gaussian;

namespace Certify.Tests.Cluster;

public sealed class DataRootTests
{
    private const string Method = "method: { name: gaussian, sigma: 0.25, n: 100 }";

    [Fact]
    public async Task A_silo_reads_its_data_roots_and_no_other_path()
    {
        using var cluster = new TestCluster(Azurite.Shared);
        using var linear = new LinearSweep(4);
        var root = Path.GetDirectoryName(cluster.Folder.Write("root/inputs.npz", File.ReadAllBytes(linear.Folder["inputs.npz"])));
        var outside = cluster.Folder.Write("root-beside/inputs.npz", File.ReadAllBytes(linear.Folder["inputs.npz"]));
        File.CreateSymbolicLink(cluster.Folder["root/inside.npz"], "inputs.npz");
        File.CreateSymbolicLink(cluster.Folder["root/outside.npz"], outside);
        Directory.CreateSymbolicLink(cluster.Folder["root/up"], "..");
        Directory.CreateDirectory(cluster.Folder["root/images/cat"]);
        File.CreateSymbolicLink(cluster.Folder["root/images/cat/1.png"], Paths.InRepository("tests/Fixtures/Data/images/L.png"));
        await using var silo = cluster.HostSilo(root);
        await using var connection = await cluster.ConnectAsync();
        var sweep = linear.Write(Method);

        var id = await connection.SubmitAsync(sweep, "data=root:data/inside.npz");
        await linear.RunAsync(Method);
        Assert.Equal(Cli.Results(linear.Folder["out"]), Cli.Results(await connection.FetchAsync(id, cluster.Folder["out"])));

        foreach (var path in new[] { "../root-beside/inputs.npz", "outside.npz", "up/root-beside/inputs.npz", "images" })
        {
            var refusal = await Assert.ThrowsAsync<InputException>(() => connection.SubmitAsync(sweep, $"data=root:data/{path}"));
            Assert.Contains("outside the silo's data roots", refusal.Message);
        }

        var unknown = await Assert.ThrowsAsync<InputException>(() => connection.SubmitAsync(sweep, "data=root:other/inputs.npz"));
        Assert.Contains("--data-root other=DIR", unknown.Message);
        var files = new ConfinedFiles(
            new Dictionary<string, string> { ["data"] = root }, new UploadCache(cluster.Folder["cache"], connection.Store));
        Assert.All([outside, $"upload:../{outside}"], path => Assert.Throws<InputException>(() => files.Resolve(new InputPath(path))));
        Assert.Equal([id], (await connection.SweepsAsync(default)).Select(sweep => sweep.Id));
    }

    [Fact]
    public async Task A_mounted_copy_that_differs_stops_the_sweep_and_a_cached_one_is_fetched_again()
    {
        using var cluster = new TestCluster(Azurite.Shared);
        using LinearSweep linear = new(4), other = new(6);
        var data = cluster.Folder.Write("root/inputs.npz", File.ReadAllBytes(linear.Folder["inputs.npz"]));
        await using var silo = cluster.HostSilo(cluster.Folder["root"]);
        await using var connection = await cluster.ConnectAsync();
        var start = await connection.PrepareAsync(linear.Write(Method), "data=root:data/inputs.npz");

        File.Copy(other.Folder["inputs.npz"], data, overwrite: true);
        var id = await start();
        var end = await connection.Read(id).EndAsync();
        Assert.Equal((SweepPhase.Failed, 0), (end.Phase, end.RowsDone));
        Assert.Matches("The data on the silo .* differs", end.Message);

        File.Copy(linear.Folder["inputs.npz"], data, overwrite: true);
        var cached = Directory.GetFiles(cluster.Folder["cache"], "linear.onnx", SearchOption.AllDirectories).Single();
        File.WriteAllBytes(cached, TestModels.Linear(new Shape(1, 2, 2), [[10, 10, 10, 10], [0, 0, 0, 0]], [-20, 0]));
        await connection.CommandAsync(id, sweep => sweep.ResumeAsync(), default);
        await linear.RunAsync(Method);
        Assert.Equal(Cli.Results(linear.Folder["out"]), Cli.Results(await connection.FetchAsync(id, cluster.Folder["out"])));
    }
}
