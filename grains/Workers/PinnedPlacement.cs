using Orleans.Placement;
using Orleans.Runtime.Placement;

namespace Certify.Grains.Workers;

/// <summary>Places a grain on the silo whose address is its key's extension, and nowhere else.</summary>
[GenerateSerializer, Immutable, Alias("pinned-placement")]
internal sealed class PinnedPlacement : PlacementStrategy;

[AttributeUsage(AttributeTargets.Class)]
internal sealed class PinnedPlacementAttribute() : PlacementAttribute(new PinnedPlacement());

internal sealed class PinnedPlacementDirector : IPlacementDirector
{
    public Task<SiloAddress> OnAddActivation(PlacementStrategy strategy, PlacementTarget target, IPlacementContext context)
    {
        target.GrainIdentity.GetIntegerKey(out var address);
        var silo = SiloAddress.FromParsableString(address!);
        return context.GetCompatibleSilos(target).Contains(silo)
            ? Task.FromResult(silo)
            : throw new SiloUnavailableException($"The silo {silo} is not in the cluster.");
    }
}
