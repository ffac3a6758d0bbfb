using System.Diagnostics.Metrics;

namespace Certify.Engine.Models;

/// <summary>The engine's share of what <c>/metrics</c> serves.</summary>
internal static class EngineMetrics
{
    public static Meter Meter { get; } = new("Certify");

    public static Counter<double> ModelSeconds { get; } = Meter.CreateCounter<double>("certify.model", "s", "Time spent inside models.");

    public static void WatchTensors(Func<long> count) =>
        Meter.CreateObservableGauge("certify.tensors", count, description: "Live libtorch tensors. A steady rise is a leak.");
}
