namespace Certify.Grains.Storage;

/// <summary>Bytes on their way between grains: in the message if they are few, and otherwise in the store under a key.</summary>
[GenerateSerializer, Immutable, Alias("parcel")]
internal sealed record Parcel([property: Id(0)] byte[]? Content, [property: Id(1)] string? Key)
{
    public static async ValueTask<Parcel> WrapAsync(
        byte[] content, int inlineBytes, IStore store, Func<string> key, CancellationToken cancellation)
    {
        if (content.Length <= inlineBytes)
        {
            return new Parcel(content, null);
        }

        var parcel = new Parcel(null, key());
        await store.WriteAsync(parcel.Key!, content, cancellation);
        return parcel;
    }

    /// <returns>Null if the parcel has been discarded.</returns>
    public async ValueTask<byte[]?> OpenAsync(IStore store, CancellationToken cancellation) =>
        Content ?? (await store.ReadAsync(Key!, cancellation))?.Content;

    /// <summary>Frees the space in the background. What is missed here goes when the sweep finishes.</summary>
    public void Discard(IStore store)
    {
        if (Key is not null)
        {
            store.DeleteAsync(Key, CancellationToken.None).Ignore();
        }
    }
}
