using Certify.Core;
using Certify.Core.Files;
using Certify.Engine.Images;

namespace Certify.Engine.Data;

/// <summary>Inputs that are stored as JPEG, PNG or the like, in files or in shards. One that is corrupt fails alone.</summary>
/// <param name="channels">The model's, where known: images become grey for 1, and RGB otherwise.</param>
internal abstract class EncodedImages(DataOptions options, int? channels) : IInputSource
{
    public abstract int Count { get; }

    public InputKind Kind => InputKind.Pixels;

    public abstract IEnumerable<string> Files { get; }

    public ImageTransform Transform { get; } = options.Transform(channels == 1 ? 1 : 3);

    public abstract string Name(int index);

    public Sample Read(int index) => Decode(index, file =>
    {
        var image = ImageDecoder.Decode(file);
        return Transform.Apply(options.Upright ? image.Upright : image.Pixels);
    });

    /// <summary>Decodes an image in a way of the caller's, such as a mask. A failure gets the image's name.</summary>
    /// <exception cref="ItemFailedException">It is missing, unreadable or corrupt.</exception>
    public T Decode<T>(int index, Func<byte[], T> decode)
    {
        try
        {
            return decode(Content(index));
        }
        catch (ItemFailedException error)
        {
            throw new ItemFailedException($"{Excerpt.Of(Name(index))}: {error.Message}", error);
        }
    }

    public void Hash(ContentHash hash, Selection selection)
    {
        hash.Add($"{Transform} upright {options.Upright}");
        foreach (var index in selection.Indices)
        {
            hash.Add(Name(index));
            try
            {
                hash.Add(ContentOnce(index));
            }
            catch (ItemFailedException error)
            {
                hash.Add(error.Message);
            }
        }
    }

    public abstract void Dispose();

    /// <exception cref="ItemFailedException">The length is none, or passes the limit.</exception>
    protected static void RequireFitting(long length)
    {
        if (length is <= 0 or > ImageDecoder.MaxFileBytes)
        {
            throw new ItemFailedException($"The file has {length:N0} bytes; an image has from 1 to {ImageDecoder.MaxFileBytes:N0}.");
        }
    }

    /// <exception cref="ItemFailedException">The image is missing or unreadable.</exception>
    protected abstract byte[] Content(int index);

    /// <summary>The same, in a pass over rising indices after which nothing need be kept.</summary>
    protected virtual byte[] ContentOnce(int index) => Content(index);
}
