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

        return stored.Content switch
        {
            [Format, ..] => (Decode<T>(key, stored.Content), stored.Version),
            [> Format and var format, ..] => throw StoreException.Newer($"The stored state '{key}'", format, Format),
            _ => throw Damaged(key),
        };
    }

    public Task WriteAsync<T>(string key, T value, CancellationToken cancellation) => store.WriteAsync(key, Encode(value), cancellation);

    /// <inheritdoc cref="IStore.ReplaceAsync"/>
    public Task<string?> ReplaceAsync<T>(string key, T value, string? version, CancellationToken cancellation) =>
        store.ReplaceAsync(key, Encode(value), version, cancellation);

    private static StoreException Damaged(string key) => new($"The stored state '{key}' is damaged. Run the sweep again in a new place.");

    private T Decode<T>(string key, byte[] content)
    {
        try
        {
            return serializer.Deserialize<T>(content.AsSpan(1)) ?? throw Damaged(key);
        }
        catch (Exception failure) when (failure is not OutOfMemoryException)
        {
            throw Damaged(key);
        }
    }

    private byte[] Encode<T>(T value) => [Format, .. serializer.SerializeToArray(value)];
}
