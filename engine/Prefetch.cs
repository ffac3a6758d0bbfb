using System.Collections.Concurrent;

namespace Certify.Engine;

/// <summary>Overlaps loading with compute.</summary>
internal static class Prefetch
{
    private const int Depth = 4;

    /// <summary>
    /// The same items in the same order, made a few ahead on a thread of their own. An error of the source is thrown in its place in
    /// the order, and the thread has ended once the enumerator is disposed.
    /// </summary>
    public static IEnumerable<T> Ahead<T>(IEnumerable<T> source)
    {
        using var ready = new BlockingCollection<T>(Depth);
        using var abandoned = new CancellationTokenSource();
        var loading = Task.Factory.StartNew(
            () =>
            {
                try
                {
                    foreach (var item in source)
                    {
                        ready.Add(item, abandoned.Token);
                    }
                }
                finally
                {
                    ready.CompleteAdding();
                }
            },
            TaskCreationOptions.LongRunning);
        try
        {
            foreach (var item in ready.GetConsumingEnumerable())
            {
                yield return item;
            }

            loading.GetAwaiter().GetResult();
        }
        finally
        {
            abandoned.Cancel();
            Task.WaitAny(loading);
        }
    }
}
