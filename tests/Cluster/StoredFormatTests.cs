using System.Text.Json;
using Certify.Grains.Storage;
using Certify.Silo.Storage;
using Microsoft.Data.Sqlite;

namespace Certify.Tests.Cluster;

/// <summary>
/// Each fixture is one sweep as the release that began a format left it: stopped with a full page of results, a few more, and an item
/// half done. They are never made again; a new format gets a new folder.
/// </summary>
public sealed class StoredFormatTests : IDisposable
{
    /// <summary>Fewer passes than the fixtures' checkpoints hold, so a run that ignored them would discard more.</summary>
    private const int Discardable = 200_000;

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData(1)]
    public async Task An_embedded_state_of_each_format_is_finished(int format)
    {
        Unpack(format);
        await LocalSweeps.RunFileAsync(_folder["sweep.yaml"], _folder["embedded"]);
        AssertFinished("embedded");
    }

    [Theory]
    [InlineData("UPDATE entries SET content = x'0200' WHERE key LIKE 'states/%'", "has format 2")]
    [InlineData("PRAGMA user_version = 2", "has format 2")]
    [InlineData("UPDATE entries SET content = x'01FFFF' WHERE key LIKE 'states/%'", "is damaged")]
    public async Task A_later_or_damaged_embedded_state_is_refused(string change, string message)
    {
        Unpack(1);
        using (var state = new SqliteConnection($"Data Source={_folder["embedded/state/state.db"]};Pooling=false"))
        {
            state.Open();
            using var command = new SqliteCommand(change, state);
            command.ExecuteNonQuery();
        }

        var refusal = await Assert.ThrowsAsync<StoreException>(() => LocalSweeps.RunFileAsync(_folder["sweep.yaml"], _folder["embedded"]));
        Assert.Contains(message, refusal.Message);
    }

    [Theory]
    [InlineData(1)]
    public async Task A_clusters_sweep_of_each_format_is_finished_and_a_later_one_refused(int format)
    {
        Unpack(format);
        using var cluster = new TestCluster(Azurite.Shared);
        var store = new BlobStore(cluster.Address().Container);
        await store.CreateAsync(default);
        await store.WriteAsync(StoreKeys.State("ffff"), [byte.MaxValue, 0], default);
        foreach (var file in Directory.GetFiles(_folder["cluster"], "*", SearchOption.AllDirectories))
        {
            await store.WriteAsync(Path.GetRelativePath(_folder["cluster"], file), File.ReadAllBytes(file), default);
        }

        await using var silo = cluster.HostSilo();
        await using var connection = await cluster.ConnectAsync();
        await connection.FetchAsync(Path.GetFileName(Directory.GetFiles(_folder["cluster/states"]).Single()), _folder["fetched"]);
        AssertFinished("fetched");

        var refusal = await Assert.ThrowsAsync<StoreException>(() => connection.Read("ffff").StatusAsync(default));
        Assert.Contains("has format 255, and this version of certify reads up to", refusal.Message);
    }

    private void Unpack(int format)
    {
        var fixture = Paths.InRepository($"tests/Fixtures/Stored/{format}");
        foreach (var file in Directory.GetFiles(fixture, "*", SearchOption.AllDirectories))
        {
            _folder.Write(Path.GetRelativePath(fixture, file), File.ReadAllBytes(file));
        }
    }

    private void AssertFinished(string output)
    {
        Assert.Equal(
            File.ReadLines(_folder["expected-counts.txt"]),
            Cli.Rows(_folder[output]).Select(row => $"{row.Get<int>("idx")} {row.Get<int>("predict")} {row.GetProperty("counts")}"));
        var summary = JsonElement.Parse(File.ReadAllBytes(_folder[$"{output}/summary.json"]));
        Assert.InRange(summary.Get<long>("discarded_passes"), 0, Discardable);
    }
}
