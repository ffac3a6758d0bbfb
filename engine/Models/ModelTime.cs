using System.Diagnostics;

namespace Certify.Engine.Models;

/// <summary>
/// Adds the time until it is disposed to the metric <c>certify_model_seconds_total</c>. Loaded models time themselves; a method wraps
/// only what it runs directly, such as a backward pass or a network of its own.
/// </summary>
internal readonly struct ModelTime : IDisposable
{
    private readonly long _start;

    private ModelTime(long start) => _start = start;

    public static ModelTime Start() => new(Stopwatch.GetTimestamp());

    public void Dispose() => EngineMetrics.ModelSeconds.Add(Stopwatch.GetElapsedTime(_start).TotalSeconds);
}
