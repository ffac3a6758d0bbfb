using System.Diagnostics;
using Certify.Core.Results;
using Certify.Grains;
using Certify.Grains.Sweeps;
using Certify.Grains.Workers;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace Certify.Silo.Cluster;

/// <summary>
/// Stops the silo once it has had no work for a while. Work is a unit or an inspection in hand, or a running sweep that its workers can
/// serve; for a silo without workers, any running sweep. Grains that merely live here move to another silo.
/// </summary>
/// <remarks>
/// Running sweeps are found by their reminders, which are in storage. So a sweep counts even while its own silo is dead.
/// </remarks>
internal sealed partial class IdleWatch(
    SiloSettings settings,
    WorkerPool pool,
    IReminderTable reminders,
    IGrainFactory grains,
    PlanLibrary plans,
    IHostApplicationLifetime lifetime,
    ILogger<IdleWatch> log) : BackgroundService
{
    private const int LooksPerLimit = 10;
    private const double ShortestPauseSeconds = 0.25;

    /// <summary>An answer that takes longer than this means an outage.</summary>
    private static readonly TimeSpan s_patience = TimeSpan.FromSeconds(20);

    private bool _sweepRuns = true;

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        if (settings.IdleExit is not { } limit)
        {
            return;
        }

        var pause = Math.Clamp(limit.TotalSeconds / LooksPerLimit, ShortestPauseSeconds, SweepGrain.ReminderPeriod.TotalSeconds);
        var sinceWork = Stopwatch.StartNew();
        var admitted = pool.Admitted;
        do
        {
            await Task.Delay(TimeSpan.FromSeconds(pause), stoppingToken);
            bool HasWorked() => pool.HasOrders || pool.Admitted != admitted;

            // Work may arrive while storage is being asked.
            if (HasWorked() || await SweepRunsAsync(stoppingToken) || HasWorked())
            {
                _sweepRuns |= HasWorked();
                admitted = pool.Admitted;
                sinceWork.Restart();
            }
        }
        while (sinceWork.Elapsed < limit);

        LogIdle(log, limit.TotalSeconds);
        lifetime.StopApplication();
    }

    /// <summary>While storage is away, no sweep can start or end, so what was last known stands.</summary>
    private async Task<bool> SweepRunsAsync(CancellationToken stop)
    {
        ReminderTableData table;
        try
        {
            // A range that ends where it begins is the whole ring.
            table = await reminders.ReadRows(0, 0, stop).WaitAsync(s_patience, stop);
        }
        catch (Exception) when (!stop.IsCancellationRequested)
        {
            return _sweepRuns;
        }

        _sweepRuns = await table.Reminders.ToAsyncEnumerable()
            .AnyAsync((reminder, token) => NeedsThisSiloAsync(grains.GetGrain<ISweepGrain>(reminder.GrainId), token), stop);
        return _sweepRuns;
    }

    private async ValueTask<bool> NeedsThisSiloAsync(ISweepGrain sweep, CancellationToken stop)
    {
        try
        {
            if (await sweep.StatusAsync().WaitAsync(s_patience, stop) is not { Phase: SweepPhase.Running } status)
            {
                return false;
            }

            if (status.AnyDevice || settings.Workers.Devices is not [var own, ..])
            {
                return true;
            }

            return (await plans.OpenAsync(status.Plan, stop).AsTask().WaitAsync(s_patience, stop)).Plan.Device == own.Kind;
        }
        catch (Exception failure) when (!stop.IsCancellationRequested)
        {
            // A sweep whose silo is lost will be revived. One that cannot be read will not run.
            return GrainCalls.IsLost(failure);
        }
    }

    [LoggerMessage(LogLevel.Information, "No work for {Seconds} s, so this silo leaves.")]
    private static partial void LogIdle(ILogger log, double seconds);
}
