using Orleans.Serialization;
using Orleans.Storage;

namespace Certify.Grains.Storage;

/// <summary>
/// How states and pages are stored: a byte for the format, then Orleans' encoding, in which members go by their ids.
/// A new member takes a new id; the format rises only when an older release would misread the value.
/// </summary>
internal sealed class RecordFormat(Serializer serializer) : IGrainStorageSerializer
{
    private const byte Current = 1;

    public byte[] Encode<T>(T value) => [Current, .. serializer.SerializeToArray(value)];

    /// <param name="what">Names the value in messages.</param>
    public T Decode<T>(string what, ReadOnlySpan<byte> content) => content switch
    {
        [Current, .. var body] => DecodeBody<T>(what, body),
        [> Current and var format, ..] => throw StoreException.Newer(what, format, Current),
        _ => throw StoreException.Damaged(what),
    };

    BinaryData IGrainStorageSerializer.Serialize<T>(T? input)
        where T : default => new(Encode(input));

    T IGrainStorageSerializer.Deserialize<T>(BinaryData input) => Decode<T>("The sweep's stored state", input);

    private T DecodeBody<T>(string what, ReadOnlySpan<byte> body)
    {
        try
        {
            return serializer.Deserialize<T>(body) ?? throw StoreException.Damaged(what);
        }
        catch (Exception failure) when (failure is not OutOfMemoryException)
        {
            throw StoreException.Damaged(what);
        }
    }
}
