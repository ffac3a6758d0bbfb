namespace Certify.Core.Summaries;

/// <summary>The table that opens a run with several threats: a row a threat, with one figure of its best point.</summary>
internal static class ThreatOverview
{
    // Longer lists of names would push the results off a terminal. The tables that follow name every point.
    private const int MaxNamesLength = 50;

    public static Table Of(IReadOnlyList<ThreatGroup> groups)
    {
        Column[] columns =
        [
            new("Threat", ValueFormat.Text), new("Points", ValueFormat.Text), new("Figure", ValueFormat.Text),
            new("Result", ValueFormat.Percent),
        ];
        return new Table("threats", "Threats", columns, [.. groups.Select(Row)])
        {
            Note = "The rows measure different things, and cannot be ranked.",
        };
    }

    private static IReadOnlyList<Cell> Row(ThreatGroup group)
    {
        var figures = group.Points.Select(HeadlineOf).OfType<Figure>().ToList();
        var alike = figures.Where(figure => figure.Label == figures[0].Label).ToList();
        var best = alike.MaxBy(figure => figure.Better == Better.Lower ? -figure.Cell.Value : figure.Cell.Value);
        var listed = string.Join(", ", group.Points.Select(point => point.Name));
        var names = group.Points.Count > 1 && listed.Length > MaxNamesLength ? $"{group.Points.Count} points" : listed;
        var whose = best is null || group.Points.Count == 1 ? "" : $", of {best.Point}";
        return [group.Threat ?? "none", names, best?.Label + whose, best?.Cell ?? new Cell()];
    }

    private static Figure? HeadlineOf(PointSummary point)
    {
        if (point.Figures.Tables.FirstOrDefault(table => table.Stacked) is not { } table)
        {
            return null;
        }

        var (at, column) = table.Columns.Index().FirstOrDefault(column => table.Headline is { } headline
            ? column.Item.Title == headline.Column
            : column.Item.Format == ValueFormat.Percent && column.Item.Title != Column.Clean);
        return column is not null && table.Rows.ElementAtOrDefault(table.Headline?.Row ?? 0)?.ElementAtOrDefault(at) is { } cell
            ? new Figure(point.Name, table.Headline?.Label ?? $"{table.Title}: {column.Title}", cell, column.Better)
            : null;
    }

    private sealed record Figure(string Point, string Label, Cell Cell, Better Better);
}
