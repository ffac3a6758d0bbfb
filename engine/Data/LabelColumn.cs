using Certify.Core;
using Certify.Core.Files;

namespace Certify.Engine.Data;

/// <summary>The column of a table that holds the labels.</summary>
internal static class LabelColumn
{
    private static readonly string[] Usual =
    [
        "label", "labels", "class_id", "class_index", "class_idx", "label_id", "target", "y", "class", "class_name", "label_name",
        "category", "wnid", "synset",
    ];

    public static string[] Headings(DataOptions options) =>
        options.LabelColumn is { } name && !int.TryParse(name, out _) ? [name, .. Usual] : Usual;

    /// <summary>The column, or −1 where the table has no other than that of the files.</summary>
    /// <param name="other">The column of the file names, or −1.</param>
    /// <exception cref="InputException">Several columns could be meant.</exception>
    public static int Find(DelimitedTable table, DataOptions options, int other)
    {
        var width = table.Sample.Select(row => row.Cells.Count).Append(table.Header?.Count ?? 0).Max();
        var choices = table.Header is null
            ? $"Set data.label_column to its number, from 1 to {width}."
            : $"Set data.label_column to one of: {Excerpt.Of(table.Header)}.";
        if (options.LabelColumn is { } asked)
        {
            return table.Column(asked) is >= 0 and var named ? named
                : int.TryParse(asked, out var number) && number >= 1 && number <= width ? number - 1
                : throw new InputException($"{table.Path} has no column {asked}. {choices}");
        }

        if (table.Column(Usual) is >= 0 and var usual && usual != other)
        {
            return table.Header!.Count(heading => heading.Equals(table.Header![usual], StringComparison.OrdinalIgnoreCase)) == 1
                ? usual
                : throw new InputException(
                    $"{table.Path} has several columns named {table.Header![usual]}. Set data.label_column to the number of one.");
        }

        // Row numbers, as pandas writes them, have no heading and stand first.
        var splits = table.Column(SplitColumn.Headings);
        var candidates = Enumerable.Range(0, width)
            .Where(column => column != other && column != splits && table.Sample.Any(row => row[column] != "")
                && (column, table.Header) is not (0, ["", ..]))
            .ToList();
        var after = candidates.FindAll(column => column > other);
        return candidates switch
        {
            [] => -1,
            [var only] => only,
            _ when table.Header is null && other >= 0 && after is [var next, ..] && (after.Count == 1 || !table.Sample[0].IsNumber(next)) =>
                next,
            _ => throw new InputException($"{table.Path} has several columns that could hold the labels. {choices}"),
        };
    }

    public static bool IsMissing(string cell) => cell is "" or "NA" or "N/A" or "n/a" or "#N/A" or "NULL" or "null" or "?" or "-";

    /// <summary>A label, with a number in its plain form.</summary>
    /// <exception cref="InputException">It is missing or a fraction.</exception>
    public static string Text(TableRow row, int column) => row.Name(column) switch
    {
        var missing when IsMissing(missing) => throw row.Error(column, "a class. Fill it in, or remove the row"),
        var digits when digits.All(char.IsAsciiDigit) => digits,
        var text => row.IsNumber(column) || TableDialect.MayBeGrouped(text) ? $"{row.Integer(column)}" : text,
    };
}
