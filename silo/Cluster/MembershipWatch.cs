using System.Diagnostics.Metrics;
using Certify.Grains;
using Microsoft.Extensions.Hosting;

namespace Certify.Silo.Cluster;

/// <summary>Turns this silo's view of the membership into metrics. A silo that says goodbye is not lost.</summary>
internal sealed class MembershipWatch(IClusterMembershipService membership, GrainMetrics metrics) : BackgroundService
{
    private readonly Counter<long> _lost =
        metrics.Meter.CreateCounter<long>("certify.silos.lost", description: "Silos that were declared dead without having drained.");

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        var active = new HashSet<SiloAddress>();
        metrics.Meter.CreateObservableGauge("certify.silos", () => active.Count, description: "Silos that are in the cluster.");
        await foreach (var snapshot in membership.MembershipUpdates.WithCancellation(stoppingToken))
        {
            _lost.Add(active.Count(silo => snapshot.GetSiloStatus(silo) == SiloStatus.Dead));
            active = [.. snapshot.Members.Values.Where(member => member.Status == SiloStatus.Active).Select(member => member.SiloAddress)];
        }
    }
}
