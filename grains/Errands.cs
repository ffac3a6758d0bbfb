using System.Collections.Concurrent;

namespace Certify.Grains;

/// <summary>
/// Work that may outlast a grain call. The caller repeats the same call until it gets the result, so a lost message costs one
/// time-out and no more; work that nobody asks about any longer is cancelled.
/// </summary>
internal sealed class Errands<TKey, TResult>
    where TKey : notnull
    where TResult : class
{
    private static readonly TimeSpan s_patience = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan s_lease = TimeSpan.FromSeconds(30);

    private readonly ConcurrentDictionary<TKey, Errand> _open = new();

    public bool IsEmpty => _open.IsEmpty;

    /// <summary>Starts the work unless it is under way, and gives its result, or null if that takes more than a moment.</summary>
    public async Task<TResult?> PollAsync(TKey key, Func<CancellationToken, Task<TResult>> start)
    {
        if (!_open.TryGetValue(key, out var errand))
        {
            var cancellation = new CancellationTokenSource();
            _open[key] = errand = new Errand(start(cancellation.Token), cancellation);
        }

        var poll = ++errand.Polls;
        await ((Task)errand.Work.WaitAsync(s_patience))
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
        if (!errand.Work.IsCompleted)
        {
            ExpireAsync(key, errand, poll).Ignore();
            return null;
        }

        _open.TryRemove(KeyValuePair.Create(key, errand));
        return await errand.Work;
    }

    public void Cancel(TKey key) => _open.GetValueOrDefault(key)?.Cancellation.Cancel();

    /// <summary>Cancels all the work, and ends when it has.</summary>
    public Task CancelAllAsync()
    {
        var errands = _open.Values.ToList();
        errands.ForEach(errand => errand.Cancellation.Cancel());
        return Task.WhenAll(errands.Select(errand => errand.Work));
    }

    private async Task ExpireAsync(TKey key, Errand errand, int poll)
    {
        await Task.Delay(s_lease).ConfigureAwait(false);
        if (errand.Polls == poll && _open.TryRemove(KeyValuePair.Create(key, errand)))
        {
            await errand.Cancellation.CancelAsync().ConfigureAwait(false);
        }
    }

    private sealed class Errand(Task<TResult> work, CancellationTokenSource cancellation)
    {
        public Task<TResult> Work => work;

        public CancellationTokenSource Cancellation => cancellation;

        public int Polls { get; set; }
    }
}
