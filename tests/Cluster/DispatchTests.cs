using System.Net;
using Certify.Core.Results;
using Certify.Grains.Storage;
using Certify.Silo;

namespace Certify.Tests.Cluster;

public sealed class DispatchTests
{
    [Theory]
    [InlineData(StorageKind.Azure)]
    [InlineData(StorageKind.Postgres)]
    public async Task Silos_share_one_huge_item_pass_large_values_by_reference_and_drain_without_loss(StorageKind kind)
    {
        using var cluster = new TestCluster(kind.Shared());
        await using var coordinator = new SimulatedSilo(cluster.Address(), workers: 0);
        await using var connection = await cluster.ConnectAsync();
        var huge = new SimulatedOptions { Items = 1, Units = 200, Milliseconds = 20 };
        var sweep = await SimulatedSilo.StartAsync(connection, coordinator.Method.Plan(huge));
        await sweep.UntilAsync(progress => progress.Message == "Waiting for a silo with cpu workers.");

        var release = new TaskCompletionSource();
        await using var staying = new SimulatedSilo(cluster.Address(), workers: 2) { Method = { Hold = release.Task } };
        await using var leaving = new SimulatedSilo(cluster.Address(), workers: 2) { Method = { Hold = release.Task } };
        await sweep.UntilAsync(_ => staying.Method.Running == 2 && leaving.Method.Running == 2);
        release.SetResult();
        await leaving.DisposeAsync();
        await sweep.ExpectAsync(huge);

        var large = new SimulatedOptions { Items = 2, Units = 3, Padding = 300_000 };
        var plan = coordinator.Method.Plan(large);
        sweep = await SimulatedSilo.StartAsync(connection, plan);
        await sweep.ExpectAsync(large);
        Assert.Equal(large.Padding, (await sweep.ReadArtifactAsync("points/0/1.bin", default)).Length);
        await sweep.UntilAsync(_ => connection.Store.ListAsync(StoreKeys.Work(plan.Id), default).Result.Count == 0);
    }

    [Fact]
    public async Task A_unit_on_a_worker_that_hangs_runs_on_another()
    {
        using var cluster = new TestCluster(Azurite.Shared);
        await using var silo = new SimulatedSilo(
            cluster.Address(), workers: 2,
            settings => settings with { Grains = settings.Grains with { StuckAfter = TimeSpan.FromSeconds(1) } });
        await using var connection = await cluster.ConnectAsync();
        var options = new SimulatedOptions { Mishap = Mishap.HangOnce };

        await (await SimulatedSilo.StartAsync(connection, silo.Method.Plan(options))).ExpectAsync(options);
        silo.Method.Unhang.SetResult();

        // A unit that is merely long is not given up, though it is overdue many times over.
        var slow = new SimulatedOptions { Items = 2, Units = 1, Milliseconds = 2500 };
        await (await SimulatedSilo.StartAsync(connection, silo.Method.Plan(slow))).ExpectAsync(slow);
    }

    [Theory]
    [InlineData(StorageKind.Azure)]
    [InlineData(StorageKind.Postgres)]
    public async Task A_unit_that_keeps_ending_the_only_silo_fails_its_item_and_resume_gives_it_another_chance(StorageKind kind)
    {
        using var cluster = new TestCluster(kind.Shared());
        var port = $"{Ports.Free(IPAddress.Loopback)}";
        var silo = AddSilo();
        await using var connection = await cluster.ConnectAsync();
        var options = new SimulatedOptions { Milliseconds = 50, Mishap = Mishap.Crash };
        var plan = new SimulatedMethod().Plan(options);
        var sweep = await SimulatedSilo.StartAsync(connection, plan);

        var ending = sweep.ExpectAsync(options, "died each time");
        while (await Task.WhenAny(ending, silo.Running.Process.WaitForExitAsync()) != ending)
        {
            Assert.True(cluster.Silos.Count <= 8, "The unit ended too many silos.");
            silo = AddSilo();
        }

        await ending;
        silo.Running.Signal("KILL");
        silo.Running.Wait();

        // In this process the simulated method does not crash.
        await using var mended = new SimulatedSilo(cluster.Address(), workers: 1, settings => settings with { Port = int.Parse(port) });
        Assert.Equal(SweepPhase.Finished, (await sweep.UntilAsync(_ => true)).Phase);
        await connection.CommandAsync(plan.Id, grain => grain.ResumeAsync(), default);
        await sweep.ExpectAsync(options);
        Assert.All(mended.Method.Ran, unit => Assert.Equal(1, unit.Item));

        SiloProcess AddSilo() => cluster.Adopt(new Running(
            Path.Join(AppContext.BaseDirectory, "Certify.Tests"),
            [SimulatedSilo.Verb, kind.Shared().ConnectionString, cluster.Id, "2", port]));
    }
}
