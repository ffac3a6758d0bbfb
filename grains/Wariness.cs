using System.Diagnostics;

namespace Certify.Grains;

/// <summary>
/// The time after a death in which workers record each unit, so that one at fault is caught when its turn comes again.
/// It starts to run out only once work has resumed, since loading a model or running a single unit may take minutes.
/// </summary>
internal sealed class Wariness(GrainOptions options, bool raised)
{
    private const long Over = 0;
    private const long Paused = -1;

    private long _since = raised ? Paused : Over;

    /// <summary>It lasts long enough to get from a checkpoint to the unit at fault.</summary>
    public bool IsRaised => Volatile.Read(ref _since) is var since
        && since != Over && (since == Paused || Stopwatch.GetElapsedTime(since) < 2 * options.CheckpointInterval);

    public void Raise() => Volatile.Write(ref _since, Paused);

    public void NoteProgress() => Interlocked.CompareExchange(ref _since, Stopwatch.GetTimestamp(), Paused);
}
