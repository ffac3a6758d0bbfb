using System.Net;
using System.Text.Json;
using Azure.Core.Pipeline;
using Certify.Grains.Storage;
using Certify.Silo.Cluster;
using Certify.Silo.Storage;
using Certify.Silo.Storage.AzureStorage;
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

    private string ClusterSweep => Path.GetFileName(Directory.GetFiles(_folder["cluster/states"]).Single());

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public async Task An_embedded_state_of_each_format_is_finished(int format)
    {
        Unpack(format);
        await LocalSweeps.RunFileAsync(_folder["sweep.yaml"], _folder["embedded"]);
        AssertFinished("embedded");
    }

    [Theory]
    [InlineData("UPDATE entries SET content = x'0300' WHERE key LIKE 'states/%'", "has format 3")]
    [InlineData("INSERT INTO entries VALUES ('grains/sweep/sweep/1f753b9d58b2cac7', 1, x'0900')", "has format 9")]
    [InlineData("PRAGMA user_version = 2", "has format 2")]
    [InlineData("UPDATE entries SET content = x'01FFFF' WHERE key LIKE 'states/%'", "is damaged")]
    public async Task A_later_or_damaged_embedded_state_is_refused(string change, string message)
    {
        Unpack(1);
        QueryEmbedded(change);

        var refusal = await Assert.ThrowsAsync<StoreException>(() => LocalSweeps.RunFileAsync(_folder["sweep.yaml"], _folder["embedded"]));
        Assert.Contains(message, refusal.Message);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public async Task A_clusters_sweep_of_each_format_is_finished_and_a_later_one_refused(int format)
    {
        Unpack(format);
        using var cluster = new TestCluster(Azurite.Shared);
        var store = await UploadAsync(cluster);
        await store.WriteAsync(StoreKeys.Entry("ffff"), [byte.MaxValue, 0], default);

        await using var silo = cluster.HostSilo();
        await using var connection = await cluster.ConnectAsync();
        await connection.FetchAsync(ClusterSweep, _folder["fetched"]);
        AssertFinished("fetched");

        var refusal = await Assert.ThrowsAsync<StoreException>(() => connection.Read("ffff").StatusAsync(default));
        Assert.Contains("has format 255, and this version of certify reads up to", refusal.Message);
    }

    [Theory]
    [InlineData(2)]
    public async Task A_PostgreSQL_database_of_each_format_is_finished(int format)
    {
        Unpack(format);
        var database = Postgres.Shared.CreateDatabase();
        Postgres.Shared.Query(File.ReadAllText(_folder["postgresql.sql"]), database);
        var address = new ClusterAddress(ClusterStorage.Parse(Postgres.Shared.Url(database)), ClusterAddress.DefaultId);

        using var cluster = new TestCluster(Postgres.Shared);
        await using var silo = cluster.HostSilo(address: address);
        await using var connection = await ClusterConnection.OpenAsync(address, TimeSpan.FromMinutes(4), default);
        await connection.FetchAsync(ClusterSweep, _folder["fetched"]);
        AssertFinished("fetched");
    }

    /// <summary>Each write is atomic, so a failure at one leaves what a kill just before it would.</summary>
    [Fact]
    public async Task An_embedded_state_is_carried_over_though_that_is_cut_short_before_each_write()
    {
        Unpack(1);
        string[] writes =
        [
            "INSERT ON entries WHEN new.key LIKE 'grains/work/%'",
            "DELETE ON entries WHEN old.key LIKE '%/checkpoint'",
            "INSERT ON entries WHEN new.key LIKE 'grains/sweep/%'",
            "UPDATE ON entries WHEN new.key LIKE 'states/%'",
        ];
        foreach (var write in writes)
        {
            QueryEmbedded($"CREATE TRIGGER cut BEFORE {write} BEGIN SELECT RAISE(ABORT, 'cut short'); END");
            var cut = await Assert.ThrowsAsync<StoreException>(() => LocalSweeps.RunFileAsync(_folder["sweep.yaml"], _folder["embedded"]));
            Assert.Contains("cut short", cut.Message);
            QueryEmbedded("DROP TRIGGER cut");
        }

        await LocalSweeps.RunFileAsync(_folder["sweep.yaml"], _folder["embedded"]);
        AssertFinished("embedded");
        Assert.Equal("02", QueryEmbedded("SELECT hex(content) FROM entries WHERE key LIKE 'states/%'"));
    }

    [Fact]
    public async Task A_sweep_on_Azure_is_carried_over_though_that_is_cut_short_before_each_write()
    {
        Unpack(1);
        using var cluster = new TestCluster(Azurite.Shared);
        var store = await UploadAsync(cluster);
        using var writes = new LimitedWrites();
        using var transport = new HttpClientTransport(writes);
        var address = new ClusterAddress(StorageAccount.Parse(Azurite.Shared.ConnectionString, transport: transport), cluster.Id);
        await using var silo = cluster.HostSilo(address: address);
        await using var connection = await cluster.ConnectAsync();

        // The writes are the checkpoint's copy, its deletion, the state and the entry. A try repeats a copy whose file is still there.
        foreach (var allowed in new[] { 0, 1, 2, 1 })
        {
            writes.Left = allowed;
            await Assert.ThrowsAsync<StoreException>(() => connection.StatusAsync(ClusterSweep, default));
            Assert.Equal(1, (await store.ReadAsync(StoreKeys.Entry(ClusterSweep), default))[0]);
        }

        writes.Left = int.MaxValue;
        await connection.FetchAsync(ClusterSweep, _folder["fetched"]);
        AssertFinished("fetched");
        Assert.Equal([2], await store.ReadAsync(StoreKeys.Entry(ClusterSweep), default));
    }

    private async Task<IStore> UploadAsync(TestCluster cluster)
    {
        var store = cluster.OpenStore();
        await store.CreateAsync(default);
        foreach (var file in Directory.GetFiles(_folder["cluster"], "*", SearchOption.AllDirectories))
        {
            await store.WriteAsync(Path.GetRelativePath(_folder["cluster"], file), File.ReadAllBytes(file), default);
        }

        return store;
    }

    private object QueryEmbedded(string sql)
    {
        using var state = new SqliteConnection($"Data Source={_folder["embedded/state/state.db"]};Pooling=false");
        state.Open();
        using var command = new SqliteCommand(sql, state);
        return command.ExecuteScalar();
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

    /// <summary>Lets so many changes of blobs through, and refuses the rest.</summary>
    private sealed class LimitedWrites() : DelegatingHandler(new SocketsHttpHandler { UseProxy = false })
    {
        public int Left { get; set; } = int.MaxValue;

        protected override Task<HttpResponseMessage> SendAsync(HttpRequestMessage request, CancellationToken cancellationToken)
        {
            if (request.Method != HttpMethod.Get && request.RequestUri.AbsolutePath.Contains("/certify-", StringComparison.Ordinal))
            {
                Left--;
                if (Left < 0)
                {
                    return Task.FromResult(new HttpResponseMessage(HttpStatusCode.Forbidden));
                }
            }

            return base.SendAsync(request, cancellationToken);
        }
    }
}
