using Certify.Core.Contract;

namespace Certify.Grains.Workers;

/// <summary>A silo's worker slots.</summary>
/// <param name="Devices">The device of each slot, all of one kind; none on a silo that only coordinates. Slots may share one.</param>
/// <param name="Threads">The cores that each slot has to itself.</param>
internal sealed record WorkerLayout(IReadOnlyList<Device> Devices, int Threads)
{
    /// <summary>Runs a small computation on a GPU, and gives the reason if it fails. It takes a bounded time.</summary>
    public Func<Device, string?> FindFault { get; init; } = _ => null;

    /// <summary>The model of the GPUs, for the record of a sweep; null on the CPU.</summary>
    public string? Gpu { get; init; }

    /// <summary>Why each GPU that has no slot was left out.</summary>
    public IReadOnlyList<string> Rejected { get; init; } = [];
}
