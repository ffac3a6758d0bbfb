namespace Certify.Engine.Models.Devices;

/// <summary>How busy some workers can keep a GPU.</summary>
/// <param name="DeviceShare">Of a lone worker's time, the part that its batches spend on the GPU. The rest goes on filling them.</param>
internal readonly record struct Feeding(double DeviceShare, int Cores, int Workers)
{
    /// <summary>Below this share of its time, a GPU counts as starved.</summary>
    private const double WellFed = 0.9;

    /// <summary>How much faster than a lone worker they run: the workers, the GPU or the cores set the limit.</summary>
    public double Speedup => Math.Min(Workers, Math.Min(1 / DeviceShare, Cores / (1 - DeviceShare)));

    public double Busy => DeviceShare * Speedup;

    /// <summary>The cores that fill batches as fast as the GPU takes them.</summary>
    public int CoresNeeded => (int)Math.Ceiling((1 - DeviceShare) / DeviceShare);

    /// <summary>A sentence for <c>certify plan</c>; null if the GPU is well fed.</summary>
    public string? Starvation => Busy >= WellFed ? null
        : $"Too few {(Cores < CoresNeeded ? "cores" : "workers")} would starve the GPU: it would be about {Busy:0%} busy. "
            + $"Each GPU needs {CoresNeeded} {(CoresNeeded == 1 ? "core" : "cores")} and {CoresNeeded + 1} workers (--workers), "
            + $"and has {Cores} and {Workers}.";
}
