using System.Diagnostics;
using System.Diagnostics.CodeAnalysis;
using Certify.Grains.Storage;

namespace Certify.Silo.Storage;

/// <summary>Makes each call to a cluster's storage again until it gets through, or is refused.</summary>
[SuppressMessage("Design", "CA1001", Justification = "A semaphore whose wait handle is never asked for holds nothing to free.")]
internal sealed class StorageCalls(ClusterStorage storage)
{
    private const int FirstPauseMilliseconds = 100;
    private const int LongestPauseMilliseconds = 2000;

    private readonly SemaphoreSlim _turns = new(storage.CallsAtOnce);

    /// <summary>Told of each call's kind and time.</summary>
    public Action<string, TimeSpan>? Called { get; init; }

    /// <summary>Told why a call will be made again, and for how long it has been failing. It may throw to give up.</summary>
    public Action<string, TimeSpan>? Waiting { get; init; }

    public Task RunAsync(string operation, Func<Task> call, CancellationToken cancellation) => RunAsync(
        operation,
        async () =>
        {
            await call().ConfigureAwait(false);
            return true;
        },
        cancellation);

    /// <param name="operation">A verb, for metrics and messages.</param>
    /// <exception cref="StoreException">Waiting would not help.</exception>
    public async Task<T> RunAsync<T>(string operation, Func<Task<T>> call, CancellationToken cancellation)
    {
        var start = Stopwatch.GetTimestamp();
        for (var pause = FirstPauseMilliseconds; ; pause = Math.Min(2 * pause, LongestPauseMilliseconds))
        {
            try
            {
                var result = await TakeTurnAsync(call, cancellation).ConfigureAwait(false);
                Called?.Invoke(operation, Stopwatch.GetElapsedTime(start));
                return result;
            }
            catch (Exception failure) when (failure is not StoreException && storage.Diagnose(failure) is { } fault)
            {
                cancellation.ThrowIfCancellationRequested();
                if (fault.Advice is not null)
                {
                    throw new StoreException($"Storage at {storage.Location} refused to {operation} ({fault.Reason}). {fault.Advice}");
                }

                Waiting?.Invoke(fault.Reason, Stopwatch.GetElapsedTime(start));
                await Task.Delay(pause, cancellation).ConfigureAwait(false);
            }
        }
    }

    private async Task<T> TakeTurnAsync<T>(Func<Task<T>> call, CancellationToken cancellation)
    {
        // The client library's own work stays off the grain's scheduler.
        await _turns.WaitAsync(cancellation).ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
        try
        {
            return await call().ConfigureAwait(false);
        }
        finally
        {
            _turns.Release();
        }
    }
}
