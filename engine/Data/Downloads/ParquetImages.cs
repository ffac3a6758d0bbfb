using Certify.Core;
using Certify.Engine.Arrays;

namespace Certify.Engine.Data.Downloads;

/// <summary>
/// The images in one column of Parquet files. A row group can only be read from its start, so the selected images that a read passes
/// are kept in a scratch file, for reads in any order.
/// </summary>
/// <param name="groups">Every row group that has rows, in order.</param>
internal sealed class ParquetImages(DataOptions options, int? channels, IReadOnlyList<string> paths, List<ParquetImages.Group> groups)
    : EncodedImages(options, channels)
{
    /// <summary>Past this, the scratch file starts afresh.</summary>
    public const long MaxScratchBytes = 4L << 30;

    private readonly DataOptions _options = options;
    private readonly int[] _firsts = [.. groups.Select(group => group.First)];
    private readonly Dictionary<int, (long Start, int Length)> _kept = [];
    private Spool _scratch = new(Spool.SmallMemory);
    private ParquetShard? _shard;
    private IEnumerator<byte[]?>? _rows;
    private Group? _group;
    private int _next;

    public override int Count => groups is [.., var last] ? last.First + last.Rows : 0;

    public override IEnumerable<string> Files => paths;

    public override string Name(int index) => $"{index}";

    public override void Dispose()
    {
        _rows?.Dispose();
        _shard?.Dispose();
        _scratch.Dispose();
    }

    protected override byte[] Content(int index)
    {
        if (!_kept.TryGetValue(index, out var place))
        {
            return Present(ReadUpTo(index, keep: true));
        }

        var content = new byte[place.Length];
        _scratch.ReadExactly(place.Start, content, "A temporary file");
        return Present(content);
    }

    protected override byte[] ContentOnce(int index) => Present(ReadUpTo(index, keep: false));

    private static byte[] Present(byte[] content) =>
        content.Length > 0 ? content : throw new ItemFailedException("The row holds no image.");

    private byte[] ReadUpTo(int index, bool keep)
    {
        var found = Array.BinarySearch(_firsts, index);
        var group = groups[found >= 0 ? found : ~found - 1];
        var rows = _rows is not null && _group == group && _next <= index ? _rows : Start(group);

        // Should a read fail, the next one starts the group again.
        _group = null;
        byte[] content = [];
        for (; _next <= index && rows.MoveNext(); _next++)
        {
            content = rows.Current ?? [];
            if (keep && Selection.Includes(_options, _next) && !_kept.ContainsKey(_next))
            {
                Keep(_next, content);
            }
        }

        _group = group;
        return content;
    }

    private IEnumerator<byte[]?> Start(Group group)
    {
        _rows?.Dispose();
        _rows = null;
        if (_shard?.Path != group.Path)
        {
            var shard = new ParquetShard(group.Path);
            _shard?.Dispose();
            _shard = shard;
        }

        _next = group.First;
        _rows = _shard.Bytes(group.Number, group.Column).GetEnumerator();
        return _rows;
    }

    private void Keep(int index, byte[] content)
    {
        if (_scratch.Length + content.Length > MaxScratchBytes)
        {
            _kept.Clear();
            _scratch.Dispose();
            _scratch = new Spool(Spool.SmallMemory);
        }

        var start = _scratch.Length;
        _scratch.Append(content);
        _kept[index] = (start, content.Length);
    }

    /// <param name="Number">Within its file.</param>
    /// <param name="First">The index of its first row in the whole data set.</param>
    internal sealed record Group(string Path, int Number, ParquetShard.Column Column, int First, int Rows);
}
