using System.Text.Json;
using Certify.Core;
using Certify.Core.Files;
using ParquetSharp;

namespace Certify.Engine.Data.Downloads;

/// <summary>A Parquet file whose columns are read a page at a time, however large its row groups are.</summary>
internal sealed class ParquetShard : IDisposable
{
    private readonly ParquetFileReader _reader;

    /// <exception cref="InputException">The file is cut off or damaged.</exception>
    public ParquetShard(string path)
    {
        Path = path;
        InputFile.Open(path).Dispose();

        // Arrow's own allocator would keep what pages have freed.
        using var properties = ReaderProperties.WithMemoryPool(MemoryPool.SystemMemoryPool());
        properties.EnableBufferedStream();
        properties.EnablePageChecksumVerification();
        _reader = Guarded(() => new ParquetFileReader(path, properties));
        try
        {
            var file = _reader.FileMetaData;
            Columns = Guarded(
                () => Enumerable.Range(0, file.NumColumns).Select(index => Describe(file.Schema.Column(index), index)).ToList());
            GroupRows = Guarded(() => Enumerable.Range(0, file.NumRowGroups).Select(RowsOf).ToList());
        }
        catch
        {
            _reader.Dispose();
            throw;
        }
    }

    public string Path { get; }

    public IReadOnlyList<Column> Columns { get; }

    /// <summary>The rows of each row group.</summary>
    public IReadOnlyList<int> GroupRows { get; }

    /// <summary>The class names that Hugging Face keeps for each <c>ClassLabel</c> column.</summary>
    public Dictionary<string, List<string>> ClassLabels()
    {
        try
        {
            using var json = JsonDocument.Parse(
                Guarded(() => _reader.FileMetaData.KeyValueMetadata.GetValueOrDefault("huggingface", "{}")));
            return json.RootElement.TryGetProperty("info", out var info) && info.TryGetProperty("features", out var features)
                ? features.EnumerateObject()
                    .Where(feature => feature.Value.ValueKind == JsonValueKind.Object
                        && feature.Value.TryGetProperty("names", out var names) && names.ValueKind == JsonValueKind.Array)
                    .ToDictionary(
                        feature => feature.Name,
                        feature => feature.Value.GetProperty("names").EnumerateArray().Select(name => $"{name}").ToList())
                : [];
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException or ArgumentException)
        {
            throw Damaged(error);
        }
    }

    /// <summary>A column of bytes in one row group; null for an empty cell.</summary>
    public IEnumerable<byte[]?> Bytes(int group, Column column) => Cells<ByteArray, byte[]>(group, column, Copy);

    /// <summary>A column of numbers or texts, as text; null for an empty cell.</summary>
    public IEnumerable<string?> Texts(Column column) => Enumerable.Range(0, GroupRows.Count).SelectMany(group => column.Type switch
    {
        PhysicalType.Boolean => Cells<bool, string>(group, column, value => value ? "1" : "0"),
        PhysicalType.Int32 => Cells<int, string>(group, column, value => $"{value}"),
        PhysicalType.Int64 => Cells<long, string>(group, column, value => $"{value}"),
        PhysicalType.Float => Cells<float, string>(group, column, value => $"{value}"),
        PhysicalType.Double => Cells<double, string>(group, column, value => $"{value}"),
        PhysicalType.ByteArray => Cells<ByteArray, string>(group, column, value => System.Text.Encoding.UTF8.GetString(Copy(value))),
        _ => throw new InputException($"{Path}: the column {Excerpt.Of(column.Name)} holds neither numbers nor names."),
    });

    public void Dispose() => _reader.Dispose();

    private static Column Describe(ColumnDescriptor column, int index)
    {
        using var path = column.Path;
        using var logical = column.LogicalType;
        return new Column(
            index, path.ToDotString(), column.PhysicalType, logical.Type == LogicalTypeEnum.String, column.MaxRepetitionLevel > 0);
    }

    // The library's bytes are valid only until its next read.
    private static unsafe byte[] Copy(ByteArray value) => new ReadOnlySpan<byte>((void*)value.Pointer, value.Length).ToArray();

    private int RowsOf(int group)
    {
        using var rows = _reader.RowGroup(group);
        return rows.MetaData.NumRows is >= 0 and <= Selection.MaxItems and var count
            ? (int)count
            : throw new InputException($"{Path} passes the limit of {Selection.MaxItems:N0} items.");
    }

    private IEnumerable<TCell?> Cells<TStored, TCell>(int group, Column column, Func<TStored, TCell> convert)
        where TStored : unmanaged
        where TCell : class
    {
        using var rows = Guarded(() => _reader.RowGroup(group));
        using var reader = (ColumnReader<TStored>)Guarded(() => rows.Column(column.Index));
        var level = new short[1];
        var value = new TStored[1];
        TCell? Next() => reader.ReadBatch(1, level, null, value, out var filled) != 1 ? throw Damaged(null)
            : filled == 1 ? convert(value[0])
            : null;

        for (var row = 0; row < GroupRows[group]; row++)
        {
            yield return Guarded(Next);
        }
    }

    private T Guarded<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (error is ParquetException or ArgumentException or NotSupportedException)
        {
            throw Damaged(error);
        }
    }

    private InputException Damaged(Exception? error) =>
        new($"{Path} is a Parquet file that is cut off or damaged. Copy or download it again.", error);

    /// <param name="Name">With dots for a structure's field, as in <c>image.bytes</c>.</param>
    /// <param name="IsList">Whether a row may have several values.</param>
    internal sealed record Column(int Index, string Name, PhysicalType Type, bool IsText, bool IsList)
    {
        public bool IsBytes => Type == PhysicalType.ByteArray && !IsText && !IsList;
    }
}
