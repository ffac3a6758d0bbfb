namespace Certify.Grains.Storage;

/// <summary>Files of the store that hold a typed value, such as a page of results.</summary>
internal sealed class Records(IStore store, RecordFormat format)
{
    public IStore Store => store;

    public async Task<T?> ReadAsync<T>(string key, CancellationToken cancellation)
        where T : class =>
        await store.ReadAsync(key, cancellation) is { } content ? Decode<T>(key, content) : null;

    public Task WriteAsync<T>(string key, T value, CancellationToken cancellation) =>
        store.WriteAsync(key, format.Encode(value), cancellation);

    public T Decode<T>(string key, byte[] content) => format.Decode<T>($"The stored file '{key}'", content);
}
