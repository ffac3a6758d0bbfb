using Certify.Engine.Arrays;
using Certify.Engine.Images;

namespace Certify.Engine.Data.Packed;

/// <summary>A file of equal records, each of which ends in an image of bytes. It owns its bytes.</summary>
internal sealed record RecordFile(string Path, ByteSource Bytes, int Count, long Start, int RecordBytes);

/// <summary>The images of one or more record files, one after another.</summary>
internal sealed class PackedImages(IReadOnlyList<RecordFile> files, Shape shape, ImageTransform transform) : IInputSource
{
    public int Count { get; } = files.Sum(file => file.Count);

    public IEnumerable<string> Files => files.Select(file => file.Path);

    public string Name(int index) => $"{index}";

    public Sample Read(int index) => transform.Apply(new Raster(shape, PixelDepth.Byte, ChannelsLast: false, Pixels(index)));

    public void Hash(ContentHash hash, Selection selection)
    {
        hash.Add($"{shape} {transform}");
        foreach (var index in selection.Indices)
        {
            hash.Add(Pixels(index));
        }
    }

    public void Dispose()
    {
        foreach (var file in files)
        {
            file.Bytes.Dispose();
        }
    }

    private byte[] Pixels(int index)
    {
        var at = 0;
        while (index >= files[at].Count)
        {
            index -= files[at++].Count;
        }

        var file = files[at];
        var pixels = new byte[shape.Length];
        file.Bytes.ReadExactly(file.Start + ((index + 1L) * file.RecordBytes) - pixels.Length, pixels, file.Path);
        return pixels;
    }
}
