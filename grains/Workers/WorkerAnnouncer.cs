using Certify.Grains.Dispatch;
using Microsoft.Extensions.Hosting;

namespace Certify.Grains.Workers;

/// <summary>Keeps offering the silo's slots to the dispatcher, wherever that now is, and drains them when the silo stops.</summary>
internal sealed class WorkerAnnouncer(WorkerPool pool, WorkerLayout layout, IGrainFactory grains, ILocalSiloDetails silo) : BackgroundService
{
    public override async Task StopAsync(CancellationToken cancellationToken)
    {
        await base.StopAsync(cancellationToken);
        await pool.DrainAsync(cancellationToken);
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        var dispatcher = grains.GetGrain<IDispatcherGrain>(0);
        while (layout.Devices.Count > 0 && !stoppingToken.IsCancellationRequested)
        {
            // A failed offer needs no handling: the next one follows.
            dispatcher.OfferAsync(silo.SiloAddress, layout.Devices[0].Kind, layout.Devices.Count).Ignore();
            await Task.Delay(TimeSpan.FromSeconds(1), stoppingToken).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }
}
