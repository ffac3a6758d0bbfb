using Certify.Client.Cluster;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Results;
using Certify.Silo.Cluster;

namespace Certify.Tests.Cluster;

public sealed class IdleExitTests
{
    private static readonly TimeSpan s_limit = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan s_patience = TimeSpan.FromMinutes(4);

    [Theory]
    [InlineData("90", 90)]
    [InlineData("0.5s", 0.5)]
    [InlineData("10m", 600)]
    [InlineData("10min", 600)]
    [InlineData("1H30M", 5400)]
    [InlineData("01:30:05", 5405)]
    [InlineData("2d", 172_800)]
    public void A_duration_is_read(string text, double seconds) => Assert.Equal(seconds, Durations.Parse(text, "--idle-exit").TotalSeconds);

    [Theory]
    [InlineData("")]
    [InlineData("0s")]
    [InlineData("-5")]
    [InlineData("10ms")]
    [InlineData("1h30")]
    [InlineData("10:00")]
    [InlineData("99999999999999999999d")]
    public void What_is_no_duration_is_refused(string text) =>
        Assert.Contains("such as 90s", Assert.Throws<InputException>(() => Durations.Parse(text, "--idle-exit")).Message);

    [Fact]
    public async Task Silos_stay_for_a_sweep_that_waits_and_for_a_long_unit_and_leave_after_it()
    {
        using var cluster = new TestCluster(Azurite.Shared);
        await using var first = new SimulatedSilo(cluster.Address(), workers: 0);
        await using var connection = await cluster.ConnectAsync();
        var options = new SimulatedOptions { Items = 1, Units = 1 };
        var sweep = await SimulatedSilo.StartAsync(connection, first.Method.Plan(options));

        // The coordinator is the last silo, and no client calls the sweep that it takes over.
        await using var coordinator = new SimulatedSilo(cluster.Address(), workers: 0, Impatient);
        await UntilMembersAsync(connection, 2);
        await first.DisposeAsync();
        await Task.Delay(2 * s_limit);
        Assert.False(coordinator.Ended.IsCompleted);

        var release = new TaskCompletionSource();
        await using var worker = new SimulatedSilo(cluster.Address(), workers: 1, Impatient) { Method = { Hold = release.Task } };
        await sweep.UntilAsync(_ => worker.Method.Running == 1);
        await Task.Delay(2 * s_limit);
        Assert.False(coordinator.Ended.IsCompleted || worker.Ended.IsCompleted);

        release.SetResult();
        await Task.WhenAll(coordinator.Ended, worker.Ended).WaitAsync(s_patience);
        await using var later = new SimulatedSilo(cluster.Address(), workers: 0);
        await sweep.ExpectAsync(options);
    }

    [Fact]
    public async Task A_sweep_for_another_kind_of_device_keeps_no_silo_and_is_not_lost()
    {
        using var cluster = new TestCluster(Azurite.Shared);
        await using var first = new SimulatedSilo(cluster.Address(), workers: 0);
        await using var connection = await cluster.ConnectAsync();
        var sweep = await SimulatedSilo.StartAsync(connection, first.Method.Plan(new SimulatedOptions()) with { Device = DeviceKind.Cuda });

        await using var cpu = new SimulatedSilo(cluster.Address(), workers: 1, Impatient);
        await cpu.Ended.WaitAsync(s_patience);

        Assert.Equal(SweepPhase.Running, (await sweep.ProgressAsync(default)).Phase);
    }

    private static SiloSettings Impatient(SiloSettings settings) => settings with { IdleExit = s_limit };

    private static async Task UntilMembersAsync(ClusterConnection connection, int count)
    {
        using var patience = new CancellationTokenSource(s_patience);
        var management = connection.Grains.GetGrain<IManagementGrain>(0);
        while ((await connection.CallAsync(() => management.GetHosts(onlyActive: true), patience.Token)).Count < count)
        {
            await Task.Delay(100, patience.Token);
        }
    }
}
