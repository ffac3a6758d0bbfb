namespace Certify.Core.Summaries;

/// <summary>Joins the points' <see cref="Table.Stacked"/> tables, so that points can be compared row by row.</summary>
internal static class StackedTables
{
    /// <summary>
    /// One table for each id and threat, after an overview where threats differ. With several points, a first column names them; a column
    /// that a point lacks is empty there.
    /// </summary>
    public static IReadOnlyList<Table> Of(IReadOnlyList<PointSummary> points)
    {
        var groups = ThreatGroup.Of(points);
        var tables =
            from threat in groups
            from parts in threat.Points
                .SelectMany(point => point.Figures.Tables.Where(table => table.Stacked).Select(table => (point.Name, Table: table)))
                .GroupBy(part => (part.Table.Id, part.Table.Title))
            let table = points.Count == 1 ? parts.First().Table : Stack([.. parts])
            select groups.Count == 1 ? table : Apart(table, threat.Threat);
        return groups.Count > 1 ? [ThreatOverview.Of(groups), .. tables] : [.. tables];
    }

    /// <summary>
    /// A table among those of other threats. Each defence makes another classifier of the model, so none of their accuracies is called
    /// the clean one.
    /// </summary>
    public static Table Apart(Table table, string? threat) => table with
    {
        Threat = threat,
        Columns = [.. table.Columns.Select(column => column.Title == Column.Clean ? column with { Title = "Unattacked" } : column)],
    };

    private static Table Stack(IReadOnlyList<(string Point, Table Table)> parts)
    {
        var columns = new List<Column>();
        foreach (var (_, table) in parts)
        {
            // A new column goes just before the one that follows it in its own table, which keeps longer grids of radii in order.
            var place = columns.Count;
            foreach (var column in table.Columns.Reverse())
            {
                if (columns.IndexOf(column) is >= 0 and var known)
                {
                    place = known;
                }
                else
                {
                    columns.Insert(place, column);
                }
            }
        }

        var rows = new List<IReadOnlyList<Cell>>();
        foreach (var (point, table) in parts)
        {
            var own = table.Columns.ToList();
            var places = columns.ConvertAll(column => own.IndexOf(column));
            rows.AddRange(
                table.Rows.Select(row => (IReadOnlyList<Cell>)[point, .. places.Select(at => row.ElementAtOrDefault(at) ?? new())]));
        }

        var notes = parts.Select(part => part.Table.Note).OfType<string>().Distinct().ToList();
        return parts[0].Table with
        {
            Columns = [new Column("Point", ValueFormat.Text), .. columns],
            Rows = rows,
            Note = notes.Count == 0 ? null : string.Join(' ', notes),
        };
    }
}
