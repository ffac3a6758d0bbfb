namespace Certify.Grains.Storage;

/// <summary>
/// Durable files by key. A write is atomic, and lasts once it has returned. A store waits out an outage rather than failing;
/// what waiting cannot cure is a <see cref="StoreException"/>.
/// </summary>
internal interface IStore
{
    Task<byte[]?> ReadAsync(string key, CancellationToken cancellation);

    Task WriteAsync(string key, byte[] content, CancellationToken cancellation);

    Task DeleteAsync(string key, CancellationToken cancellation);

    Task<IReadOnlyList<string>> ListAsync(string prefix, CancellationToken cancellation);
}

internal static class StoreExtensions
{
    /// <summary>Calls that overlap, to hide the latency of storage.</summary>
    public static Task ForEachAsync(this IEnumerable<string> keys, Func<string, CancellationToken, Task> call, CancellationToken stop) =>
        Parallel.ForEachAsync(
            keys,
            new ParallelOptions { MaxDegreeOfParallelism = 16, CancellationToken = stop },
            async (key, cancellation) => await call(key, cancellation));

    public static async Task DeleteAllAsync(this IStore store, string prefix, CancellationToken cancellation) =>
        await (await store.ListAsync(prefix, cancellation)).ForEachAsync(store.DeleteAsync, cancellation);
}
