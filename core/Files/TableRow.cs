using System.Text.RegularExpressions;

namespace Certify.Core.Files;

/// <summary>One row of a <see cref="DelimitedTable"/>. Its errors name the file, the line, the column and the value.</summary>
internal sealed partial class TableRow(DelimitedTable table, int line, IReadOnlyList<string> cells)
{
    public int Line => line;

    public IReadOnlyList<string> Cells => cells;

    /// <summary>A trimmed cell; empty where the row has none.</summary>
    public string this[int column] => (uint)column < cells.Count ? cells[column] : "";

    /// <summary>A cell that names a file or a class. Garbled, the first would not be found and the second would sort elsewhere.</summary>
    /// <exception cref="InputException">The table's code page is not the one that was guessed.</exception>
    public string Name(int column) => table.EncodingIsGuessed && NotWestern().IsMatch(this[column])
        ? throw Error($"'{Excerpt.Of(this[column])}' is in an encoding other than Unicode or Windows-1252. Save the table as UTF-8.")
        : this[column];

    public bool IsNumber(int column) => TryNumber(column, out _);

    public bool TryNumber(int column, out double number) => table.Dialect.TryNumber(this[column], out number);

    /// <exception cref="InputException">The cell is not a finite number.</exception>
    public double Number(int column) => TryNumber(column, out var number) && double.IsFinite(number)
        ? number
        : throw Error(column, "a number, with a decimal point and no separator for thousands");

    /// <summary>Takes <c>3</c>, <c>3.0</c> and <c>3e0</c>, but not <c>3.000</c>, which may be three thousand.</summary>
    /// <exception cref="InputException">The cell is not a whole number.</exception>
    public long Integer(int column) =>
        TryNumber(column, out var number) && double.IsInteger(number) && Math.Abs(number) < 1L << 53
            && !TableDialect.MayBeGrouped(this[column])
            ? (long)number
            : throw Error(column, "a whole number, with no separator for thousands");

    public InputException Error(string message) => new($"{table.Path}:{line}: {message}");

    /// <param name="expected">Words that follow "must be".</param>
    public InputException Error(int column, string expected)
    {
        var name = table.Header?.ElementAtOrDefault(column) is { Length: > 0 } heading ? Excerpt.Of(heading) : $"column {column + 1}";
        return Error($"{name} is {(this[column].Length == 0 ? "empty" : $"'{Excerpt.Of(this[column])}'")}; it must be {expected}.");
    }

    // Western words have their accents among plain letters.
    [GeneratedRegex(@"[^\x00-\x7F]{4}|^[^\x00-\x7F]{2,}$")]
    private static partial Regex NotWestern();
}
