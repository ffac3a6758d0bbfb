using Certify.Core.Contract;
using Certify.Grains.Workers;
using Orleans.Concurrency;

namespace Certify.Grains.Dispatch;

/// <summary>
/// The one grain, with key 0, that matches units to worker slots. It stores nothing: silos, sweeps and items keep telling it.
/// </summary>
/// <remarks>For a grain that is merely reentrant, Orleans would check each call against the thousands that are under way.</remarks>
[Alias("dispatcher")]
internal interface IDispatcherGrain : IGrainWithIntegerKey
{
    /// <summary>Offers slots of a silo for the next few seconds, and withdraws its others.</summary>
    [Alias("offer-slots"), AlwaysInterleave, ResponseTimeout("00:00:05")]
    Task OfferAsync(SiloAddress silo, DeviceKind device, OfferedSlot[] slots);

    /// <summary>A silo that can inspect a sweep's files for a kind of device.</summary>
    /// <param name="device">Null for the best kind that the cluster has.</param>
    /// <returns>Null if there is none.</returns>
    [Alias("find"), AlwaysInterleave, ResponseTimeout(GrainCalls.PollTimeout)]
    Task<PlanningSilo?> FindAsync(DeviceKind? device);

    /// <summary>Tells how many items a sweep has in flight.</summary>
    [Alias("report"), AlwaysInterleave, ResponseTimeout("00:00:05")]
    Task<SweepCapacity> ReportAsync(string sweep, DeviceKind? device, int items);

    /// <summary>Has the order run, for as long as this is called again and again.</summary>
    [Alias("run"), AlwaysInterleave, ResponseTimeout(GrainCalls.PollTimeout)]
    Task<DispatchReply> RunAsync(WorkOrder order);

    [Alias("withdraw"), AlwaysInterleave]
    Task WithdrawAsync(Guid ticket);
}

/// <param name="DeviceIndex">Which of its silo's devices the slot uses.</param>
[GenerateSerializer, Immutable, Alias("offered-slot")]
internal sealed record OfferedSlot([property: Id(0)] int Index, [property: Id(1)] int DeviceIndex);

[GenerateSerializer, Immutable, Alias("venue")]
internal sealed record PlanningSilo([property: Id(0)] SiloAddress Silo, [property: Id(1)] DeviceKind Device);

/// <param name="Slots">The worker slots that can serve the sweep.</param>
/// <param name="Passes">The forward passes run for it since its last report, discarded ones included.</param>
[GenerateSerializer, Immutable, Alias("supply")]
internal sealed record SweepCapacity([property: Id(0)] int Slots, [property: Id(1)] long Passes);

/// <param name="Reply">Null while the order waits or runs.</param>
/// <param name="Share">How many units the item should keep in flight.</param>
[GenerateSerializer, Immutable, Alias("routed")]
internal sealed record DispatchReply([property: Id(0)] WorkReply? Reply, [property: Id(1)] int Share);
