using Certify.Grains.Dispatch;
using Microsoft.Extensions.Hosting;

namespace Certify.Grains.Workers;

/// <summary>Keeps offering the silo's slots to the dispatcher, wherever that now is, and drains them when the silo stops.</summary>
internal sealed class WorkerAnnouncer(WorkerPool pool, WorkerLayout layout, IGrainFactory grains, ILocalSiloDetails silo)
    : BackgroundService
{
    /// <summary>Leaves the rest of a 120 s shutdown for the grains to save their state.</summary>
    private static readonly TimeSpan s_longestDrain = TimeSpan.FromSeconds(90);

    public static TimeSpan Interval { get; } = TimeSpan.FromSeconds(1);

    public override async Task StopAsync(CancellationToken cancellationToken)
    {
        await base.StopAsync(cancellationToken);
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        limit.CancelAfter(s_longestDrain);
        await pool.DrainAsync(limit.Token);
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        var dispatcher = grains.GetGrain<IDispatcherGrain>(0);
        while (layout.Devices.Count > 0 && !stoppingToken.IsCancellationRequested)
        {
            // A failed offer needs no handling: the next one follows.
            dispatcher.OfferAsync(silo.SiloAddress, layout.Devices[0].Kind, pool.Available).Ignore();
            await Task.Delay(Interval, stoppingToken).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }
}
