using System.Collections.Concurrent;

namespace Certify.Grains;

/// <summary>
/// Work that may outlast a grain call. The caller repeats the same call until it gets the result, so a lost message costs one
/// time-out and no more; work that nobody asks about any longer is cancelled.
/// </summary>
internal sealed class PolledCalls<TKey, TResult>
    where TKey : notnull
    where TResult : class
{
    /// <summary>How long the first poll waits for the result. Its answer may tell the caller to send more work.</summary>
    private static readonly TimeSpan s_firstWait = TimeSpan.FromSeconds(2);

    /// <summary>Later polls are most of a large cluster's messages. From 5 s on, Orleans would send one more about each.</summary>
    private static readonly TimeSpan s_laterWait = TimeSpan.FromSeconds(4);

    /// <summary>How long work goes on with nobody polling it: twice the time-out of one lost poll.</summary>
    private static readonly TimeSpan s_lease = TimeSpan.FromSeconds(30);

    private readonly ConcurrentDictionary<TKey, Call> _open = new();

    public bool IsEmpty => _open.IsEmpty;

    /// <summary>Starts the work unless it is under way, and gives its result, or null if that takes more than a moment.</summary>
    public async Task<TResult?> PollAsync(TKey key, Func<CancellationToken, Task<TResult>> start)
    {
        if (!_open.TryGetValue(key, out var call))
        {
            var cancellation = new CancellationTokenSource();
            call = new Call(start(cancellation.Token), cancellation);
            _open[key] = call;
        }

        call.Polls++;
        call.Lease?.Change(Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
        await ((Task)call.Work.WaitAsync(call.Polls == 1 ? s_firstWait : s_laterWait))
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
        if (!call.Work.IsCompleted)
        {
            call.Lease ??= new Timer(_ => Expire(key, call));
            call.Lease.Change(s_lease, Timeout.InfiniteTimeSpan);
            return null;
        }

        call.Lease?.Dispose();
        _open.TryRemove(KeyValuePair.Create(key, call));
        return await call.Work;
    }

    public void Cancel(TKey key) => _open.GetValueOrDefault(key)?.Cancellation.Cancel();

    /// <summary>Cancels all the work, and ends when it has.</summary>
    public Task CancelAllAsync()
    {
        var calls = _open.Values.ToList();
        calls.ForEach(call => call.Cancellation.Cancel());
        return Task.WhenAll(calls.Select(call => call.Work));
    }

    private void Expire(TKey key, Call call)
    {
        if (_open.TryRemove(KeyValuePair.Create(key, call)))
        {
            call.Cancellation.CancelAsync().Ignore();
        }
    }

    private sealed class Call(Task<TResult> work, CancellationTokenSource cancellation)
    {
        public Task<TResult> Work => work;

        public CancellationTokenSource Cancellation => cancellation;

        public int Polls { get; set; }

        /// <summary>Runs from the end of the last poll that found the work unfinished.</summary>
        public Timer? Lease { get; set; }
    }
}
