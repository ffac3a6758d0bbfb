using Certify.Core;
using Certify.Core.Files;
using Certify.Engine.Arrays;
using Certify.Engine.Images;

namespace Certify.Engine.Data.Packed;

/// <summary>
/// CIFAR's binary files, one after another. A record is a label, then 32×32 red, green and blue bytes;
/// CIFAR-100 has a coarse label before the fine one.
/// </summary>
internal sealed class CifarSet : IInputSource
{
    private static readonly Shape Image = new(3, 32, 32);

    private readonly List<(string Path, FileBytes Bytes, int Count)> _files = [];
    private readonly ImageTransform _transform;
    private readonly int _recordBytes;

    private CifarSet(DataFormat format, ImageTransform transform) => (_recordBytes, _transform) = (RecordBytes(format), transform);

    public int Count => _files.Sum(file => file.Count);

    public InputKind Kind => InputKind.Pixels;

    public IEnumerable<string> Files => _files.Select(file => file.Path);

    /// <summary>The split of one of the files that CIFAR's archives hold; null for any other name.</summary>
    public static string? SplitOf(string name) => name switch
    {
        "test_batch.bin" or "test.bin" => "test",
        "train.bin" => "train",
        _ => name.StartsWith("data_batch_", StringComparison.Ordinal) && name.EndsWith(".bin", StringComparison.Ordinal) ? "train" : null,
    };

    /// <summary>The format whose records fill a file of this length; null for neither.</summary>
    public static DataFormat? FormatOf(long length) =>
        length % RecordBytes(DataFormat.Cifar10) == 0 ? DataFormat.Cifar10
        : length % RecordBytes(DataFormat.Cifar100) == 0 ? DataFormat.Cifar100
        : null;

    public static ClassifiedInputs Open(DataLocation location, DataFormat format)
    {
        location.Honours("CIFAR's binary version", [.. FormatKeys.OfPixels, "label_column"]);
        var (labelByte, namesFile) = (format, location.Options.LabelColumn?.ToLowerInvariant()) switch
        {
            (DataFormat.Cifar10, null) => (0, "batches.meta.txt"),
            (DataFormat.Cifar100, "coarse") => (0, "coarse_label_names.txt"),
            (DataFormat.Cifar100, "fine" or null) => (1, "fine_label_names.txt"),
            (_, var other) =>
                throw new InputException($"data.label_column = {other} does not fit {location.Path}. CIFAR-100 has fine and coarse."),
        };
        var set = new CifarSet(format, location.Options.Transform());
        try
        {
            foreach (var path in PathsOf(location))
            {
                set.Add(path);
            }

            var classes = ClassList.Find(location, namesFile);
            int[] labels = [.. Enumerable.Range(0, set.Count).Select(index => set.Bytes(index, labelByte, 1)[0])];
            return ClassifiedInputs.Numbered(set, labels, classes);
        }
        catch
        {
            set.Dispose();
            throw;
        }
    }

    public string Name(int index) => $"{index}";

    public Sample Read(int index) => _transform.Apply(new Raster(Image, PixelDepth.Byte, ChannelsLast: false, Pixels(index)));

    public void Hash(ContentHash hash, Selection selection)
    {
        hash.Add($"{Image} {_transform}");
        foreach (var index in selection.Indices)
        {
            hash.Add(Pixels(index));
        }
    }

    public void Dispose() => _files.ForEach(file => file.Bytes.Dispose());

    private static int RecordBytes(DataFormat format) => Image.Length + (format == DataFormat.Cifar100 ? 2 : 1);

    private static IEnumerable<string> PathsOf(DataLocation location)
    {
        if (!location.IsFolder)
        {
            location.Splits.Confirm(location.Path, SplitOf(Path.GetFileName(location.Path)));
            return [location.Path];
        }

        var batches = location.Entries(location.Path).Where(entry => SplitOf(entry.Name) is not null).ToList();
        return batches.Count > 0
            ? location.Splits.Pick(batches, entry => SplitOf(entry.Name), location.Path).Select(entry => location.Files.Allow(entry.Path))
            : throw new InputException(
                $"{location.Path} holds no test_batch.bin, test.bin or other CIFAR file. Name the file as the data.");
    }

    private void Add(string path)
    {
        var file = InputFile.Open(path);
        var (records, over) = Math.DivRem(file.Length, _recordBytes);
        _files.Add((path, new FileBytes(file, 0, file.Length), (int)Math.Min(records, Selection.MaxItems + 1)));
        if (over != 0)
        {
            throw new InputException(
                $"{path} has {file.Length:N0} bytes, which is no whole number of CIFAR records (3,073 bytes each, 3,074 for CIFAR-100). "
                + "It is cut off, or in another format.");
        }

        if (Count > Selection.MaxItems)
        {
            throw new InputException($"{path} takes the data set past the limit of {Selection.MaxItems:N0} items.");
        }
    }

    private byte[] Pixels(int index) => Bytes(index, _recordBytes - Image.Length, Image.Length);

    private byte[] Bytes(int index, int start, int length)
    {
        var at = 0;
        while (index >= _files[at].Count)
        {
            index -= _files[at++].Count;
        }

        var bytes = new byte[length];
        _files[at].Bytes.ReadExactly(((long)index * _recordBytes) + start, bytes, _files[at].Path);
        return bytes;
    }
}
