using Certify.Core;
using Certify.Core.Files;
using Certify.Engine.Arrays;
using Certify.Engine.Images;

namespace Certify.Engine.Data.Downloads;

/// <summary>
/// The images of tar archives, in their order. As in WebDataset, neighbouring files whose names agree up to the first dot are one sample.
/// Images are read where they lie, and those of a compressed archive from a scratch file.
/// </summary>
internal sealed class TarImages : EncodedImages
{
    private const int MaxLabelBytes = 1 << 20;
    private const int InSpool = -1;

    private readonly DataOptions _options;
    private readonly IReadOnlyList<string> _paths;
    private readonly List<Place> _places = [];
    private readonly Spool _unpacked = new(Spool.SmallMemory);
    private (int Shard, FileBytes Bytes)? _open;

    public TarImages(DataOptions options, int? channels, IReadOnlyList<string> paths)
        : base(options, channels)
    {
        _options = options;
        _paths = paths;
    }

    /// <param name="read">Gives the content, while the call lasts.</param>
    public delegate void OtherFile(int sample, string ending, Func<byte[]> read);

    public override int Count => _places.Count;

    public override IEnumerable<string> Files => _paths;

    public bool HasImages => _places.Exists(place => place.Length > 0);

    /// <summary>Goes through the archives once, to find the samples.</summary>
    /// <param name="other">Gets each file of a sample that is not its image.</param>
    /// <exception cref="InputException">An archive is damaged, or a sample has two images.</exception>
    public void Index(OtherFile other)
    {
        foreach (var (shard, path) in _paths.Index())
        {
            using var archive = new TarFile(path);
            var first = Count;
            while (archive.Next() is { } entry)
            {
                var dot = entry.Name.IndexOf('.', entry.Name.LastIndexOf('/') + 1);
                if (dot < 0)
                {
                    continue;
                }

                var key = entry.Name[..dot];
                if (Count == first || _places[^1].Key != key)
                {
                    _places.Add(Count < Selection.MaxItems
                        ? new Place(key, shard, 0, 0)
                        : throw new InputException($"{path} takes the data set past the limit of {Selection.MaxItems:N0} items."));
                }

                if (!ImageDecoder.HasImageEnding(entry.Name))
                {
                    other(Count - 1, entry.Name[(dot + 1)..].ToLowerInvariant(), () => archive.Read(entry, MaxLabelBytes));
                    continue;
                }

                if (_places[^1].Length > 0)
                {
                    throw new InputException($"{path} has several images for the sample {Excerpt.Of(key)}. An input is one image.");
                }

                _places[^1] = archive.IsCompressed
                    ? new Place(key, InSpool, _unpacked.Length, entry.Length)
                    : new Place(key, shard, entry.DataOffset, entry.Length);
                if (archive.IsCompressed && Selection.Includes(_options, Count - 1) && entry.Length <= ImageDecoder.MaxFileBytes)
                {
                    _unpacked.Append(archive.Read(entry, ImageDecoder.MaxFileBytes));
                }
            }
        }
    }

    public override string Name(int index) => _places[index].Key;

    public override void Dispose()
    {
        _open?.Bytes.Dispose();
        _unpacked.Dispose();
    }

    protected override byte[] Content(int index)
    {
        var place = _places[index];
        RequireFitting(place.Length > 0 ? place.Length : throw new ItemFailedException("The sample has no image."));
        var content = new byte[place.Length];
        if (place.Shard == InSpool)
        {
            _unpacked.ReadExactly(place.Start, content, "A temporary file");
            return content;
        }

        if (_open?.Shard != place.Shard)
        {
            var file = InputFile.Open(_paths[place.Shard]);
            _open?.Bytes.Dispose();
            _open = (place.Shard, new FileBytes(file, 0, file.Length));
        }

        _open.Value.Bytes.ReadExactly(place.Start, content, _paths[place.Shard]);
        return content;
    }

    private readonly record struct Place(string Key, int Shard, long Start, long Length);
}
