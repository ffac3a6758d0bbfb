using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Options;
using Orleans.Configuration;

namespace Certify.Silo.Cluster;

/// <summary>
/// Reads the membership table, more rarely the larger it is. Every silo reads every row, so a fixed period would cost the square of the
/// cluster's size. Changes do not wait for it: silos tell each other of them at once.
/// </summary>
internal sealed class MembershipRefresh(
    IClusterMembershipService membership,
    IOptions<ClusterMembershipOptions> options,
    IOptionsMonitor<ClusterMembershipOptions> monitoredOptions) : BackgroundService
{
    /// <summary>For all silos together. It is a quarter of what a partition of an Azure table serves.</summary>
    private const double RowsPerSecond = 500;

    private static readonly TimeSpan s_shortestPeriod = TimeSpan.FromSeconds(5);

    /// <summary>Orleans' own refresh, whose period is fixed at start-up, is left as a backstop.</summary>
    public static TimeSpan LongestPeriod { get; } = TimeSpan.FromMinutes(10);

    /// <summary>How often a silo writes its sign of life. One that returns to a cluster of dead ones waits for a few of these.</summary>
    public static TimeSpan Heartbeat { get; } = TimeSpan.FromSeconds(4);

    /// <param name="rows">Those of live silos, and of dead ones that have not yet been removed.</param>
    public static TimeSpan Period(int silos, int rows) =>
        TimeSpan.FromSeconds(Math.Clamp((double)silos * rows / RowsPerSecond, s_shortestPeriod.TotalSeconds, LongestPeriod.TotalSeconds));

    /// <summary>
    /// Orleans probes every silo whose sign of life looks old, and tells it of no change. So none may look old merely for lack of a read.
    /// </summary>
    public static int HeartbeatsUntilStale(TimeSpan period) => (int)Math.Ceiling(period / Heartbeat) + 1;

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        var readAt = TimeProvider.System.GetTimestamp();
        while (!stoppingToken.IsCancellationRequested)
        {
            await Task.Delay(s_shortestPeriod / 10, stoppingToken).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            var members = membership.CurrentSnapshot.Members.Values.ToList();
            var period = Period(members.Count(member => member.Status != SiloStatus.Dead), members.Count);

            // Parts of Orleans read these two copies of the options.
            options.Value.NumMissedTableIAmAliveLimit = HeartbeatsUntilStale(period);
            monitoredOptions.CurrentValue.NumMissedTableIAmAliveLimit = HeartbeatsUntilStale(period);
            if (members.Count > 0 && TimeProvider.System.GetElapsedTime(readAt) >= period)
            {
                readAt = TimeProvider.System.GetTimestamp();

                // A failed read needs no handling: the next one follows.
                await membership.Refresh(default, stoppingToken).AsTask().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
        }
    }
}
