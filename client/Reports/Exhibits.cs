using System.Text.RegularExpressions;
using Certify.Client.Reports.Plots;
using Certify.Core.Summaries;

namespace Certify.Client.Reports;

/// <summary>A report's tables and charts, joined across points. Every id is unique and safe as a file name.</summary>
internal sealed partial class Exhibits
{
    private readonly HashSet<string> _ids;
    private readonly string _prefix;

    public Exhibits(Report report)
        : this(report, "", [])
    {
    }

    private Exhibits(Report report, string prefix, HashSet<string> ids)
    {
        (Report, _prefix, _ids) = (report, prefix, ids);
        var (points, spanning) = (report.Points, report.Summary.Figures);
        var groups = ThreatGroup.Of(points);
        HasSeveralThreats = groups.Count > 1;

        // Any table or chart can be saved by itself, so each says whether its run is unfinished.
        var unfinished = Caveats.Unfinished(report);
        var swept = new SweptByPoint(report);
        Table Placed(Table table, string id, PointSummary? owner = null) =>
            table with { Id = Claim(id), Caveat = unfinished, Swept = swept.OfRows(table, owner) };
        Table Own(Table table, PointSummary point) => points.Count == 1
            ? Placed(table, table.Id)
            : Placed(table with { Title = $"{table.Title} ({point.Name})" }, $"{table.Id}-{point.Name}", point);
        Table Apart(Table table, string? threat) => HasSeveralThreats ? StackedTables.Apart(table, threat) : table with { Threat = null };

        var across = spanning.Tables.Select(table => Apart(table, table.Threat));
        Overview = [.. StackedTables.Of(points).Concat(across).Select(table => Placed(table, table.Id))];
        ByPoint = [.. points.Select(point => (IReadOnlyList<Table>)
            [.. point.Figures.Tables.Where(table => !table.Stacked).Select(table => Own(Apart(table, point.Threat?.ToString()), point))])];
        Cost = Placed(CostOf(points, report.Summary.DiscardedPasses), "cost");

        // A chart and a table may share an id: their files differ by extension.
        Charts = [.. groups.SelectMany(group => Chart.Across(group, named: points.Count > 1)).Concat(spanning.Plots.Select(Chart.Of))
            .Select(chart => chart with { Id = Claim(chart.Id, "chart:"), Caveat = unfinished })];
        FollowUps = [.. report.FollowUps.Select(followUp => new Exhibits(followUp, $"{prefix}{followUp.Title}-", ids))];
    }

    public Report Report { get; }

    public bool HasSeveralThreats { get; }

    /// <summary>The tables that compare points. Where there are several threats, the first has a row for each.</summary>
    public IReadOnlyList<Table> Overview { get; }

    /// <summary>Each point's own tables, in the order of <see cref="Report.Points"/>.</summary>
    public IReadOnlyList<IReadOnlyList<Table>> ByPoint { get; }

    public Table Cost { get; }

    public IReadOnlyList<Chart> Charts { get; }

    public IReadOnlyList<Exhibits> FollowUps { get; }

    public IEnumerable<Table> Tables => [.. Overview, .. ByPoint.SelectMany(tables => tables), Cost];

    public IEnumerable<Table> AllTables => Tables.Concat(FollowUps.SelectMany(followUp => followUp.AllTables));

    public IEnumerable<Chart> AllCharts => Charts.Concat(FollowUps.SelectMany(followUp => followUp.AllCharts));

    private static Table CostOf(IReadOnlyList<PointSummary> points, long discarded)
    {
        Column[] columns =
        [
            new("Point", ValueFormat.Text), new("Items", ValueFormat.Integer), new("Failed", ValueFormat.Integer),
            new("Forward passes", ValueFormat.Integer), new("Worker seconds", ValueFormat.Number),
            new("Seconds an item", ValueFormat.Number),
        ];
        var first = points.Count == 1 ? 1 : 0;
        var rows = points.Select(point => new Cell[]
        {
            point.Name, point.Items, point.Failed, point.ForwardPasses > 0 ? point.ForwardPasses : new Cell(),
            point.Seconds > 0 ? point.Seconds : new Cell(), point.Seconds > 0 ? point.Seconds / point.Items : new Cell(),
        }[first..]);
        var notes = (points.Count > 1 ? "Points that share their samples each list the full cost. " : "")
            + (discarded > 0 ? $"Another {discarded:N0} passes were repeated or discarded, and are behind no result." : "");
        return new Table("cost", "Cost", columns[first..], [.. rows]) { Note = notes.Length == 0 ? null : notes.TrimEnd() };
    }

    private string Claim(string wanted, string kind = "")
    {
        var stem = Unsafe().Replace((_prefix + wanted).ToLowerInvariant(), "-").Trim('-', '.');
        stem = stem[..Math.Min(stem.Length, 120)];
        var id = stem;
        for (var copy = 2; !_ids.Add(kind + id); copy++)
        {
            id = $"{stem}-{copy}";
        }

        return id;
    }

    [GeneratedRegex("[^a-z0-9.]+")]
    private static partial Regex Unsafe();
}
