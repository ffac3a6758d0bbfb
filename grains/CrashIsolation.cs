using System.Diagnostics;

namespace Certify.Grains;

/// <summary>
/// The period after a silo's crash in which workers record each unit before they run it. If a unit caused the crash, it is then
/// found when it runs again. The period's clock starts only once work has resumed, since loading a model may take minutes.
/// </summary>
internal sealed class CrashIsolation(GrainOptions options, bool active)
{
    // The two values of _resumedAt that are not timestamps.
    private const long NoCrash = 0;
    private const long NotYetResumed = -1;

    private long _resumedAt = active ? NotYetResumed : NoCrash;

    public bool IsActive => Volatile.Read(ref _resumedAt) switch
    {
        NoCrash => false,
        NotYetResumed => true,
        var resumedAt => Stopwatch.GetElapsedTime(resumedAt) < Duration,
    };

    /// <summary>The unit at fault lies at most one interval past its item's checkpoint. The second interval is a margin.</summary>
    private TimeSpan Duration => 2 * options.CheckpointInterval;

    public void Begin() => Volatile.Write(ref _resumedAt, NotYetResumed);

    public void NoteProgress() => Interlocked.CompareExchange(ref _resumedAt, Stopwatch.GetTimestamp(), NotYetResumed);
}
