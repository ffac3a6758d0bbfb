using Orleans.Serialization;

namespace Certify.Grains.Storage;

/// <summary>
/// Typed values in the store: a byte for the format, then Orleans' encoding, in which members go by their ids.
/// A new member takes a new id; the format rises only when an older release would misread the value.
/// </summary>
internal sealed class Records(IStore store, Serializer serializer)
{
    private const byte Format = 1;

    public IStore Store => store;

    public async Task<(T? Value, string? Version)> ReadAsync<T>(string key, CancellationToken cancellation)
        where T : class
    {
        if (await store.ReadAsync(key, cancellation) is not { } stored)
        {
            return default;
        }

        return stored.Content is [Format, ..]
            ? (serializer.Deserialize<T>(stored.Content.AsSpan(1)), stored.Version)
            : throw new StoreException($"The stored state '{key}' has a format that this version of certify cannot read. Use a later one.");
    }

    public Task WriteAsync<T>(string key, T value, CancellationToken cancellation) => store.WriteAsync(key, Encode(value), cancellation);

    /// <inheritdoc cref="IStore.ReplaceAsync"/>
    public Task<string?> ReplaceAsync<T>(string key, T value, string? version, CancellationToken cancellation) =>
        store.ReplaceAsync(key, Encode(value), version, cancellation);

    private byte[] Encode<T>(T value) => [Format, .. serializer.SerializeToArray(value)];
}
