using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;
using Certify.Core.Summaries;

namespace Certify.Client.Reports.Tables;

/// <summary>RFC 4180 with numbers in full and shares as fractions. Text never becomes a spreadsheet's formula.</summary>
internal static class CsvTable
{
    /// <summary>One table as it is shown, with two more columns for each that has intervals.</summary>
    public static string Render(Table table)
    {
        table = WithContext(table);
        var rows = ShownTable.Of(table).Rows;
        var ranged = table.Columns.Select((_, at) => rows.Any(row => row[at].Interval is not null)).ToList();
        var header = table.Columns.SelectMany((column, at) =>
            ranged[at] ? [column.Title, $"{column.Title} low", $"{column.Title} high"] : new[] { column.Title });
        var options = SweptOptions([table]);
        IEnumerable<string> Fields(ShownCell shown, int at) =>
            ranged[at] ? [Value(shown.Cell), Number(shown.Cell.Low), Number(shown.Cell.High)] : [Value(shown.Cell)];

        return Header([.. header], options)
            + string.Concat(rows.Select((row, index) => Line([.. row.SelectMany(Fields), .. SweptValues(table, index, options)])));
    }

    /// <summary>Any number of tables in one rectangle, a line a cell. A row is named by its first cell where that is text.</summary>
    public static string RenderLong(IEnumerable<Table> tables)
    {
        var options = SweptOptions(tables);
        return Header(["table", "row", "name", "column", "value", "low", "high"], options) + string.Concat(
            from table in tables.Select(WithContext)
            from row in ShownTable.Of(table).Rows.Index()
            let name = row.Item[0].Cell.Text
            let swept = SweptValues(table, row.Index, options)
            from shown in row.Item.Skip(name is null ? 0 : 1)
            let cell = shown.Cell
            let title = Text(shown.Column.Title)
            select Line([table.Id, $"{row.Index}", Text(name ?? ""), title, Value(cell), Number(cell.Low), Number(cell.High), .. swept]));
    }

    private static List<string> SweptOptions(IEnumerable<Table> tables) =>
        [.. tables.SelectMany(table => table.Swept).SelectMany(options => options ?? []).Select(option => option.Key).Distinct()];

    private static string Header(List<string> columns, List<string> options) =>
        Line(columns.Concat(options.Select(option => columns.Contains(option) ? $"sweep.{option}" : option)).Select(Text));

    private static List<string> SweptValues(Table table, int row, List<string> options) =>
        options.ConvertAll(option => table.Swept.ElementAtOrDefault(row)?[option] switch
        {
            null => "",
            var number when number.GetValueKind() == JsonValueKind.Number => number.ToJsonString(),
            JsonValue plain => Text(plain.ToString()),
            var nested => Text(nested.ToJsonString(Core.Json.Compact)),
        });

    // CSV has no place for a title or a note, so what a reader must not miss goes into columns.
    private static Table WithContext(Table table) => WithColumn(WithColumn(table, "Threat", table.Threat), "Caveat", table.Caveat);

    private static Table WithColumn(Table table, string title, string? text) => text is null ? table : table with
    {
        Columns = [.. table.Columns, new Column(title, ValueFormat.Text)],
        Rows = [.. table.Rows.Select(row => (Cell[])[.. table.Columns.Select((_, at) => row.ElementAtOrDefault(at) ?? new()), text])],
    };

    private static string Line(IEnumerable<string> fields) => string.Join(',', fields) + "\n";

    private static string Value(Cell cell) => cell.Text is { } text ? Text(text) : Number(cell.Value);

    private static string Number(double? value) => value?.ToString("R", CultureInfo.InvariantCulture) ?? "";

    private static string Text(string text)
    {
        text = string.Concat(text.Select(character => char.IsControl(character) ? ' ' : character));
        text = text.TrimStart() is ['=' or '+' or '-' or '@', ..] ? "'" + text : text;
        return text.AsSpan().ContainsAny("\",;") ? $"\"{text.Replace("\"", "\"\"")}\"" : text;
    }
}
