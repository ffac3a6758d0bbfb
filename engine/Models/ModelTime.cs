using System.Diagnostics;
using System.Diagnostics.Metrics;

namespace Certify.Engine.Models;

/// <summary>
/// Adds the time until it is disposed to the metric <c>certify_model_seconds_total</c>. Loaded models time themselves; a method wraps
/// only what it runs directly, such as a backward pass or a network of its own.
/// </summary>
internal readonly struct ModelTime : IDisposable
{
    private static readonly Meter Meter = new("Certify");
    private static readonly Counter<double> Seconds = Meter.CreateCounter<double>("certify.model", "s", "Time spent inside models.");

    private readonly long _start;

    private ModelTime(long start) => _start = start;

    public static ModelTime Start() => new(Stopwatch.GetTimestamp());

    public void Dispose() => Seconds.Add(Stopwatch.GetElapsedTime(_start).TotalSeconds);
}
