using Certify.Core.Summaries;

namespace Certify.Client.Reports.Tables;

/// <param name="Best">No row has a better value in this column, and some row has a worse one.</param>
internal sealed record ShownCell(Column Column, Cell Cell, bool Best)
{
    public string Text => CellText.Format(Cell, Column.Format);

    public (string Low, string High)? Interval => CellText.Interval(Cell, Column.Format);
}

/// <summary>What all the formats for reading have in common: the rows with their best cells marked, and the note beneath.</summary>
internal sealed record ShownTable(IReadOnlyList<IReadOnlyList<ShownCell>> Rows, string Note)
{
    public static ShownTable Of(Table table)
    {
        var best = table.Columns.Select((column, at) => Best(column, table.Rows.Select(row => row.ElementAtOrDefault(at)?.Value))).ToList();
        List<IReadOnlyList<ShownCell>> rows =
        [
            .. table.Rows.Select(row => table.Columns.Select((column, at) =>
            {
                var cell = row.ElementAtOrDefault(at) ?? new Cell();
                return new ShownCell(column, cell, cell.Value is not null && cell.Value == best[at]);
            }).ToList()),
        ];
        string?[] notes =
        [
            table.Caveat,
            table.Note,
            table.HasOutOfReach ? Cell.OutOfReachNote : null,
            rows.Any(row => row.Any(cell => cell.Interval is not null)) ? "Ranges are 95% confidence intervals over items." : null,
            best.Any(value => value is not null) ? "The best in each column is bold." : null,
        ];
        return new ShownTable(rows, string.Join(' ', notes.OfType<string>()));
    }

    private static double? Best(Column column, IEnumerable<double?> cells)
    {
        var values = cells.OfType<double>().Distinct().ToList();
        return values.Count < 2 || column.Better == Better.Neither ? null : column.Better == Better.Higher ? values.Max() : values.Min();
    }
}
