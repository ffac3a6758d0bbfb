using Certify.Grains.Sweeps;

namespace Certify.Silo.Cluster;

/// <summary>An entry in a cluster's list of sweeps. With neither member, a start or a deletion was cut short, or is under way.</summary>
/// <param name="Unreadable">Why it has no status, if it is damaged or from a later release.</param>
internal sealed record ListedSweep(string Id, SweepStatus? Status, string? Unreadable = null);
