using Certify.Grains.Storage;
using Certify.Silo.Cluster;
using Certify.Silo.Storage;
using Microsoft.Extensions.Logging;

namespace Certify.Tests.Cluster;

public sealed class PostgresTests
{
    private readonly Postgres _server = Postgres.Shared;

    [Fact]
    public async Task Many_silos_make_the_schema_at_once_and_a_later_format_is_refused()
    {
        var database = _server.CreateDatabase();
        var stores = Enumerable.Range(0, 16).Select(_ => Open(_server.Url(database))).ToList();
        Assert.False(await stores[0].ExistsAsync(default));

        await Task.WhenAll(stores.Select(store => store.CreateAsync(default)));
        Assert.Equal("1", _server.Query("SELECT string_agg(version::text, ',') FROM certify.format", database));

        _server.Query("UPDATE certify.format SET version = 99", database);
        Assert.Contains("has format 99", (await Assert.ThrowsAsync<StoreException>(() => stores[0].CreateAsync(default))).Message);
        Assert.Contains("has format 99", (await Assert.ThrowsAsync<StoreException>(() => stores[0].ExistsAsync(default))).Message);
    }

    [Fact]
    public async Task A_client_that_comes_before_the_first_silo_waits_for_it()
    {
        var url = _server.Url(_server.CreateDatabase());
        var options = new SimulatedOptions();
        var connecting =
            ClusterConnection.OpenAsync(new ClusterAddress(ClusterStorage.Parse(url), "early"), TimeSpan.FromMinutes(4), default);
        await Task.Delay(1000);

        await using var silo = new SimulatedSilo(new ClusterAddress(ClusterStorage.Parse(url), "early"), workers: 1);
        await using var connection = await connecting;
        await (await SimulatedSilo.StartAsync(connection, silo.Method.Plan(options))).ExpectAsync(options);
    }

    [Fact]
    public async Task A_user_who_owns_only_the_schema_can_run_a_cluster_and_one_who_does_not_is_told_so()
    {
        var database = _server.CreateDatabase();
        _server.Query($"CREATE USER {database} PASSWORD '{_server.Secret}'");
        var store = Open(_server.Url(database).Replace("tester", database, StringComparison.Ordinal));
        Assert.Contains("must own the database", (await Assert.ThrowsAsync<StoreException>(() => store.CreateAsync(default))).Message);

        _server.Query($"CREATE SCHEMA certify AUTHORIZATION {database}", database);
        await store.CreateAsync(default);
        await store.WriteAsync("file", [1], default);
        Assert.Equal([1], await store.ReadAsync("file", default));
    }

    [Fact]
    public void A_refusal_names_its_cause_and_no_log_has_the_password()
    {
        var wrong = _server.ConnectionString.Replace(_server.Secret, _server.Secret + "0", StringComparison.Ordinal);
        var refused = Cli.Run("silo", "--storage", wrong, "--workers", "0").Expect(1).Error;
        Assert.Contains("password authentication failed", refused);
        var missing = Cli.Run("list", "--storage", _server.Url("absent")).Expect(1).Error;
        Assert.Contains("createdb", missing);

        using var cluster = new TestCluster(_server);
        var silo = cluster.AddSilo("--log-level", $"{LogLevel.Trace}");
        Assert.NotEmpty(silo.Http);
        Assert.Contains("AdoNet", silo.Running.Error);
        Assert.All([refused, missing, silo.Running.Error], text => Assert.DoesNotContain(_server.Secret, text));
    }

    private static IClusterStore Open(string url)
    {
        var storage = ClusterStorage.Parse(url);
        return storage.Open("default", new StorageCalls(storage));
    }
}
