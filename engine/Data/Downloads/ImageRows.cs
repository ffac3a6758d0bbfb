using Certify.Core;
using Certify.Engine.Arrays;
using Certify.Engine.Images;

namespace Certify.Engine.Data.Downloads;

/// <summary>Square colour images as rows of bytes, red then green then blue, in the arrays of several files.</summary>
/// <param name="byColumns">Whether a plane runs column by column, as in MATLAB.</param>
internal sealed class ImageRows(DataOptions options, bool byColumns = false) : IInputSource
{
    private const int Channels = 3;

    private readonly ImageTransform _transform = options.Transform();
    private readonly List<StoredArray> _parts = [];
    private readonly List<IDisposable> _opened = [];
    private readonly List<string> _files = [];
    private readonly List<int> _labels = [];
    private Shape _shape;

    public int Count => _labels.Count;

    public InputKind Kind => InputKind.Pixels;

    public IEnumerable<string> Files => _files;

    /// <summary>As they are stored.</summary>
    public IReadOnlyList<int> Labels => _labels;

    /// <summary>The side of the images that an array's rows can be; null for none.</summary>
    public static int? SideOf(StoredArray rows) =>
        (int)Math.Sqrt(rows.RowLength / Channels) is > 0 and var side && rows.RowLength == Channels * side * side
        && rows.Type is { Kind: 'u', Size: 1 } ? side : null;

    /// <summary>Opens each file in turn with <paramref name="add"/>, then makes the set. Nothing stays open if either fails.</summary>
    public ClassifiedInputs Fill(IEnumerable<string> paths, Action<string> add, Func<ClassifiedInputs> finish)
    {
        try
        {
            foreach (var path in paths)
            {
                _files.Add(path);
                add(path);
            }

            return finish();
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    /// <summary>Disposes something with this.</summary>
    public T Keep<T>(T opened)
        where T : IDisposable
    {
        _opened.Add(opened);
        return opened;
    }

    /// <exception cref="InputException">The rows are no such images, or the labels are not theirs.</exception>
    public void Add(StoredArray rows, IReadOnlyCollection<int> labels)
    {
        if (SideOf(rows) is not { } side || (_parts.Count > 0 && side != _shape.Height))
        {
            throw new InputException($"{rows} must hold square colour images of one size, as a row of uint8 for each.");
        }

        if (labels.Count != rows.Rows || (long)Count + rows.Rows > Selection.MaxItems)
        {
            throw new InputException(
                $"{rows} has {labels.Count:N0} labels. It needs one for each image, and a set has at most {Selection.MaxItems:N0}.");
        }

        if (labels.FirstOrDefault(label => label < 0) is < 0 and var negative)
        {
            throw new InputException($"{rows} has the label {negative}, which is no class.");
        }

        _shape = new Shape(Channels, side, side);
        _parts.Add(rows);
        _labels.AddRange(labels);
    }

    public string Name(int index) => $"{index}";

    public Sample Read(int index) => _transform.Apply(new Raster(_shape, PixelDepth.Byte, ChannelsLast: false, Pixels(index)));

    public void Hash(ContentHash hash, Selection selection)
    {
        hash.Add($"{_shape} {_transform}");
        foreach (var index in selection.Indices)
        {
            hash.Add(Pixels(index));
        }
    }

    public void Dispose() => _opened.ForEach(opened => opened.Dispose());

    private byte[] Pixels(int index)
    {
        var part = 0;
        while (index >= _parts[part].Rows)
        {
            index -= _parts[part].Rows;
            part++;
        }

        var stored = _parts[part].ReadRowBytes(index);
        return byColumns ? Transposed(stored) : stored;
    }

    private byte[] Transposed(byte[] stored)
    {
        var pixels = new byte[stored.Length];
        for (var at = 0; at < pixels.Length; at++)
        {
            var (channel, pixel) = Math.DivRem(at, _shape.Pixels);
            var (y, x) = Math.DivRem(pixel, _shape.Width);
            pixels[at] = stored[(channel * _shape.Pixels) + (x * _shape.Height) + y];
        }

        return pixels;
    }
}
