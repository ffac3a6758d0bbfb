namespace Certify.Grains.Storage;

/// <summary>Bytes on their way between grains: in the message if they are few, and otherwise in the store under a key.</summary>
/// <remarks>Stored states and pages name this type by its alias, which must never change.</remarks>
[GenerateSerializer, Immutable, Alias("parcel")]
internal sealed record Payload([property: Id(0)] byte[]? Content, [property: Id(1)] string? Key)
{
    public static async ValueTask<Payload> WrapAsync(
        byte[] content, int inlineBytes, IStore store, Func<string> key, CancellationToken cancellation)
    {
        if (content.Length <= inlineBytes)
        {
            return new Payload(content, null);
        }

        var payload = new Payload(null, key());
        await store.WriteAsync(payload.Key!, content, cancellation);
        return payload;
    }

    /// <returns>Null if the payload has been discarded.</returns>
    public async ValueTask<byte[]?> OpenAsync(IStore store, CancellationToken cancellation) =>
        Content ?? await store.ReadAsync(Key!, cancellation);

    /// <summary>Frees the space in the background. What is missed here goes when the sweep finishes.</summary>
    public void Discard(IStore store)
    {
        if (Key is not null)
        {
            store.DeleteAsync(Key, CancellationToken.None).Ignore();
        }
    }
}
