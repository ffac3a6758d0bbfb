using Certify.Core.Contract;

namespace Certify.Grains.Workers;

/// <summary>A silo's worker slots.</summary>
/// <param name="Devices">The device of each slot, all of one kind; none on a silo that only coordinates.</param>
/// <param name="Threads">The cores that each slot has to itself.</param>
internal sealed record WorkerLayout(IReadOnlyList<Device> Devices, int Threads);
