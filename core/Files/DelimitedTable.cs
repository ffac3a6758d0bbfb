namespace Certify.Core.Files;

/// <summary>
/// A table as people save it, read a row at a time: any encoding; tabs, semicolons, commas, bars or spaces between cells;
/// with or without a header; a title above it; blank rows and <c>#</c> comments anywhere.
/// </summary>
internal sealed class DelimitedTable : IDisposable
{
    public const long MaxBytes = 4L << 30;

    private const int SampleLines = 200;

    private readonly TableLines _lines;
    private readonly List<TableRow> _sample = [];

    private DelimitedTable(string path, TableLines lines, IReadOnlyCollection<string> headings, Func<TableRow, bool>? isData)
    {
        Path = path;
        _lines = lines;
        Dialect = TableDialect.Detect(lines.Peek(SampleLines));
        while (_sample.Count < SampleLines && Next() is { } row)
        {
            _sample.Add(row);
        }

        var width = _sample.CountBy(row => row.Cells.Count).OrderBy(group => group.Value).LastOrDefault().Key;
        bool IsWide(TableRow row) => row.Cells.Count(cell => cell.Length > 0) >= Math.Min(width, 2);
        isData ??= row => row.IsNumber(0) || (row.Cells.Count == width && IsWide(row) && Enumerable.Range(0, width).Any(row.IsNumber));

        var named = _sample.FindIndex(row => IsWide(row) && row.Cells.Any(cell => headings.Any(heading => SameName(cell, heading))));
        var firstData = _sample.FindIndex(row => isData(row));
        var header = named >= 0 && (firstData < 0 || named <= firstData) ? named
            : firstData < 0 ? _sample.FindIndex(IsWide)
            : _sample.Take(firstData).ToList().FindLastIndex(row => IsWide(row) && row.Cells.Count == width);
        Header = header < 0 ? null : _sample[header].Cells;
        _sample.RemoveRange(0, header < 0 ? Math.Max(firstData, 0) : header + 1);
    }

    public string Path { get; }

    /// <summary>The names of the columns, if the table has them.</summary>
    public IReadOnlyList<string>? Header { get; }

    /// <summary>The first rows below the header, for a look before <see cref="Rows"/>.</summary>
    public IReadOnlyList<TableRow> Sample => _sample;

    public TableDialect Dialect { get; }

    public bool EncodingIsGuessed { get; private init; }

    /// <param name="headings">Names that mark a row as the header. Failing those, it is the last full row above the data.</param>
    /// <param name="isData">Recognises the first row of data; by default, by its numbers.</param>
    /// <exception cref="InputException">The file is absent, not text or too large.</exception>
    public static DelimitedTable Open(string path, IReadOnlyCollection<string>? headings = null, Func<TableRow, bool>? isData = null)
    {
        var reader = TextFile.Open(path, MaxBytes);
        var lines = new TableLines(reader, path);
        try
        {
            return new DelimitedTable(path, lines, headings ?? [], isData)
            {
                EncodingIsGuessed = TextEncoding.IsGuess(reader.CurrentEncoding),
            };
        }
        catch
        {
            lines.Dispose();
            throw;
        }
    }

    /// <summary>
    /// The column of the first of these names that the header has, or −1. Letter case, spaces, <c>-</c> and <c>_</c> do not matter.
    /// </summary>
    public int Column(params IEnumerable<string> names) => names
        .SelectMany(name => Enumerable.Range(0, Header?.Count ?? 0).Where(column => SameName(Header![column], name)))
        .FirstOrDefault(-1);

    /// <summary>The rows below the header. They can be gone through once.</summary>
    /// <exception cref="InputException">A row is too long, or opens a quote that never closes.</exception>
    public IEnumerable<TableRow> Rows()
    {
        foreach (var row in _sample.Where(IsNoRepeatedHeader))
        {
            yield return row;
        }

        while (Next() is { } row)
        {
            if (IsNoRepeatedHeader(row))
            {
                yield return row;
            }
        }
    }

    public void Dispose() => _lines.Dispose();

    private static bool SameName(string left, string right) => Bare(left).Equals(Bare(right), StringComparison.OrdinalIgnoreCase);

    private static string Bare(string name) =>
        string.Concat(name.Where(letter => !char.IsWhiteSpace(letter) && letter is not ('_' or '-')));

    // Files that were joined end to end keep each part's header.
    private bool IsNoRepeatedHeader(TableRow row) => Header is null || !row.Cells.SequenceEqual(Header);

    private TableRow? Next()
    {
        while (_lines.Read() is { } text)
        {
            var line = _lines.Number;
            if (TableDialect.IsRemark(text))
            {
                continue;
            }

            var cells = Dialect.Split(text);
            while (cells is null)
            {
                text = _lines.Read() is { } more && _lines.Number - line < SampleLines && text.Length < TableLines.MaxLength
                    ? $"{text}\n{more}"
                    : throw new InputException($"{Path}:{line}: a quote opens a cell and never closes. Close it, or remove it.");
                cells = Dialect.Split(text);
            }

            if (cells.Exists(cell => cell.Length > 0))
            {
                return new TableRow(this, line, cells);
            }
        }

        return null;
    }
}
