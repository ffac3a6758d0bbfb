using System.Text.Json;
using Certify.Core;
using Certify.Grains.Storage;
using Certify.Silo.Cluster;

namespace Certify.Tests.Cluster;

public sealed class HousekeepingTests
{
    private static readonly string s_example = ExampleRuns.SweepFile("gaussian");
    private static readonly string[] s_small = ["data.max=2", "method.n=100"];

    [Theory]
    [InlineData(StorageKind.Azure)]
    [InlineData(StorageKind.Postgres)]
    public async Task Deleting_removes_all_of_a_sweep_and_only_the_uploads_that_no_other_uses(StorageKind kind)
    {
        using var cluster = new TestCluster(kind.Shared());
        await using var silo = cluster.HostSilo();
        await using var connection = await cluster.ConnectAsync();
        var housekeeping = new Housekeeping(connection);
        var kept = await connection.SubmitAsync(s_example, s_small);
        await connection.Read(kept).EndAsync();
        var before = await StoredAsync(cluster, kind);

        var otherModel = $"model={Paths.InRepository("examples/models/fashion-cnn-s025.pt")}";
        var endless = await connection.SubmitAsync(s_example, otherModel, "data.max=2", "method.n=100000000");
        await connection.Read(endless).UntilAsync(progress => progress.PassesRun > 2000);
        var refusal = await Assert.ThrowsAsync<InputException>(() => housekeeping.DeleteAsync(endless, default));
        Assert.Contains("certify cancel", refusal.Message);
        await connection.CommandAsync(endless, sweep => sweep.CancelAsync(), default);
        Assert.Contains(await StoredAsync(cluster, kind), key => key.StartsWith("work", StringComparison.Ordinal));

        var deleted = JsonElement.Parse(cluster.Run("delete", endless[..8], "--json").Expect().Output);
        Assert.Equal((endless, 2), (deleted.Get<string>("id"), deleted.Get<int>("uploads_removed")));
        Assert.Equal(before, await StoredAsync(cluster, kind));
        Assert.Null(await connection.StatusAsync(endless, default));
        var results = Cli.Results(await connection.FetchAsync(kept, cluster.Folder["kept"]));

        await housekeeping.DeleteAsync(kept, default);
        await housekeeping.PruneAsync(default);
        Assert.Empty(await StoredAsync(cluster, kind));

        Assert.Equal(kept, await connection.SubmitAsync(s_example, s_small));
        Assert.Equal(results, Cli.Results(await connection.FetchAsync(kept, cluster.Folder["again"])));
    }

    [Fact]
    public async Task Pruning_and_submitting_wait_for_each_other_and_remains_are_cleared()
    {
        using var cluster = new TestCluster(Postgres.Shared);
        await using var silo = cluster.HostSilo();
        await using var connection = await cluster.ConnectAsync();
        var store = connection.Store;

        Task<Func<Task<string>>> preparing;
        await using (await Lease.TakeAsync(store, Lease.Pruning, default))
        {
            preparing = connection.PrepareAsync(s_example, s_small);
            await Task.Delay(1000);
            Assert.Empty(await store.ListAsync(StoreKeys.Uploads, default));
        }

        var start = await preparing;
        var uploads = await store.ListAsync(StoreKeys.Uploads, default);
        Assert.Contains("being submitted", cluster.Run("prune").Expect(1).Error);
        var id = await start();

        // What a killed submitter, a refused sweep and a deletion that was cut short would leave.
        await store.WriteAsync($"{Lease.Submitting}dead", """{"format":1,"until":"2020-01-01T00:00:00Z"}"""u8.ToArray(), default);
        await store.WriteAsync(StoreKeys.Upload("unused"), [1], default);
        await store.WriteAsync(StoreKeys.Entry("abcd"), [2], default);
        await store.WriteAsync(StoreKeys.Page("abcd", 0), [1], default);

        Assert.Equal(1, await new Housekeeping(connection).PruneAsync(default));
        Assert.Equal(uploads, await store.ListAsync(StoreKeys.Uploads, default));
        Assert.Empty(await store.ListAsync(StoreKeys.Sweep("abcd"), default));
        Assert.Equal(id, Assert.Single(await connection.SweepsAsync(default)).Id);
    }

    [Theory]
    [InlineData(StorageKind.Azure)]
    [InlineData(StorageKind.Postgres)]
    public async Task An_unreadable_sweep_hides_no_other_and_keeps_the_uploads_until_it_is_deleted(StorageKind kind)
    {
        const string BadState = "f000000000000001";
        const string BadEntry = "0000000000000002";
        const string Later = "0000000000000003";
        using var cluster = new TestCluster(kind.Shared());
        await using var silo = cluster.HostSilo();
        await using var connection = await cluster.ConnectAsync();
        var housekeeping = new Housekeeping(connection);
        var store = connection.Store;
        await WriteDamagedStateAsync(cluster, kind, BadState);
        await store.WriteAsync(StoreKeys.Entry(BadState), [2], default);
        await store.WriteAsync(StoreKeys.Page(BadState, 0), [1], default);
        await store.WriteAsync(StoreKeys.Entry(BadEntry), [1, 255, 255], default);
        await store.WriteAsync(StoreKeys.Entry(Later), [3], default);
        await store.WriteAsync(StoreKeys.Upload("unknown"), [1], default);
        var good = await connection.SubmitAsync(s_example, s_small);

        var listed = cluster.Run("list").Expect();
        Assert.Contains(good, listed.Output);
        Assert.All([$"delete {BadState}", $"delete {BadEntry}", "has format 3"], text => Assert.Contains(text, listed.Error));
        await connection.Read(good).EndAsync();
        foreach (var id in new[] { good, BadState, BadEntry })
        {
            await housekeeping.DeleteAsync(id, default);
        }

        await Assert.ThrowsAsync<StoreException>(() => housekeeping.DeleteAsync(Later, default));
        Assert.Contains(Later, (await Assert.ThrowsAsync<IOException>(() => housekeeping.PruneAsync(default))).Message);
        Assert.NotNull(await store.ReadAsync(StoreKeys.Upload("unknown"), default));

        await store.DeleteAsync(StoreKeys.Entry(Later), default);
        await housekeeping.PruneAsync(default);
        Assert.Empty(await StoredAsync(cluster, kind));
    }

    [Fact]
    public async Task A_client_that_has_slept_past_its_lease_does_not_go_on()
    {
        using var cluster = new TestCluster(Postgres.Shared);
        var store = cluster.OpenStore();
        await store.CreateAsync(default);
        var clock = new SetClock();
        await using var lease = await Lease.TakeAsync(store, Lease.Pruning, default, clock);

        clock.Now += TimeSpan.FromMinutes(1);
        lease.Confirm();
        clock.Now += TimeSpan.FromMinutes(2);
        Assert.Contains("Run it again", Assert.Throws<IOException>(lease.Confirm).Message);
    }

    private static async Task WriteDamagedStateAsync(TestCluster cluster, StorageKind kind, string id)
    {
        if (kind == StorageKind.Azure)
        {
            await cluster.OpenStore().WriteAsync($"sweep-sweep/{id}.json", [1, 255, 255], default);
            return;
        }

        Postgres.Shared.Query($"INSERT INTO certify.states VALUES ('{cluster.Id}', 'sweep', '', 0, x'{id}'::bigint, 1, '\\x01ffff')");
    }

    /// <summary>Every file and state of the cluster, read without the product.</summary>
    private static async Task<List<string>> StoredAsync(TestCluster cluster, StorageKind kind)
    {
        if (kind == StorageKind.Azure)
        {
            var container = new Azure.Storage.Blobs.BlobContainerClient(Azurite.Shared.ConnectionString, $"certify-{cluster.Id}");
            return await container.GetBlobsAsync().Select(blob => blob.Name).ToListAsync();
        }

        return [.. (string[])Postgres.Shared.Query($"""
            SELECT array(
                SELECT key FROM certify.files WHERE cluster = '{cluster.Id}'
                UNION ALL SELECT concat(name, key, key_low) FROM certify.states WHERE cluster = '{cluster.Id}' ORDER BY 1)
            """)];
    }

    private sealed class SetClock : TimeProvider
    {
        public DateTimeOffset Now { get; set; } = DateTimeOffset.UtcNow;

        public override DateTimeOffset GetUtcNow() => Now;
    }
}
