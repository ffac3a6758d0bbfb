namespace Certify.Grains.Storage;

/// <param name="Version">Changes with every write.</param>
internal sealed record Stored(byte[] Content, string Version);

/// <summary>
/// Durable values by key. A write is atomic, and lasts once it has returned. A store waits out an outage rather than failing;
/// what waiting cannot cure is a <see cref="StoreException"/>.
/// </summary>
internal interface IStore
{
    Task<Stored?> ReadAsync(string key, CancellationToken cancellation);

    Task WriteAsync(string key, byte[] content, CancellationToken cancellation);

    /// <summary>Writes only over the given version, or where there is no value if that is null.</summary>
    /// <returns>The new version, or null if someone else wrote first.</returns>
    Task<string?> ReplaceAsync(string key, byte[] content, string? version, CancellationToken cancellation);

    Task DeleteAsync(string key, CancellationToken cancellation);

    Task<IReadOnlyList<string>> ListAsync(string prefix, CancellationToken cancellation);
}

/// <summary>Storage cannot be used until someone acts, as when the disk is full. The message says what to do.</summary>
[GenerateSerializer]
internal sealed class StoreException(string message) : IOException(message)
{
    public static StoreException Newer(string what, int format, int known) =>
        new($"{what} has format {format}, and this version of certify reads up to format {known}. Use the later version that wrote it.");
}
