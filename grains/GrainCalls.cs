using System.Diagnostics;
using Certify.Core;
using Certify.Grains.Storage;

namespace Certify.Grains;

/// <summary>What callers need to know about calls that fail because the cluster is changing.</summary>
internal static class GrainCalls
{
    /// <summary>The time-out of a call that answers within moments unless its silo is dead or hung.</summary>
    public const string PollTimeout = "00:00:15";

    /// <summary>
    /// Whether a call is worth making again. Grains return the failures of work as values, so nearly anything thrown comes from
    /// the network or from a silo on its way out, and must not stop a sweep.
    /// </summary>
    public static bool IsLost(Exception failure) => failure is not (StoreException or InputException);

    /// <summary>Throws a refusal of storage as itself, where Orleans has wrapped it and it would pass for a lost call.</summary>
    public static async Task UnwrapAsync(Task call)
    {
        try
        {
            await call;
        }
        catch (Exception failure) when (StoreException.Behind(failure) is { } cause)
        {
            throw cause;
        }
    }

    /// <summary>
    /// Gives the cluster a moment to settle before a lost call is made again. It ends early, without throwing, if cancelled.
    /// </summary>
    public static async Task PauseAsync(CancellationToken cancellation) =>
        await Task.Delay(TimeSpan.FromMilliseconds(500), cancellation)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);

    /// <summary>Makes a call, which must be safe to repeat, until it gets through.</summary>
    /// <param name="lost">Told of each failure, and for how long the call has been failing. It may throw to give up.</param>
    public static async Task<T> RepeatAsync<T>(Func<Task<T>> call, Action<Exception, TimeSpan>? lost, CancellationToken cancellation)
    {
        var start = Stopwatch.GetTimestamp();
        while (true)
        {
            cancellation.ThrowIfCancellationRequested();
            try
            {
                return await call().WaitAsync(cancellation);
            }
            catch (Exception failure) when (StoreException.Behind(failure) is { } cause)
            {
                throw cause;
            }
            catch (Exception failure) when (IsLost(failure) && !cancellation.IsCancellationRequested)
            {
                lost?.Invoke(failure, Stopwatch.GetElapsedTime(start));
                await PauseAsync(cancellation);
            }
        }
    }
}
