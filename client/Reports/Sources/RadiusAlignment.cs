using System.Text.Json.Nodes;
using Certify.Core.Summaries;

namespace Certify.Client.Reports.Sources;

/// <summary>Tables points at the same radii. Each method does its own arithmetic, so whatever it withholds stays withheld.</summary>
internal static class RadiusAlignment
{
    private const int MaxMergedRadii = 12;

    public static Report At(Report report, IReadOnlyList<double> radii) => Move(report, _ => radii);

    /// <summary>
    /// Gives the points that share a table the same columns. Degrees and ℓ2 radii have a table each, and so keep their own.
    /// </summary>
    public static Report Shared(Report report)
    {
        var radii =
            from threat in ThreatGroup.Of(report.Points)
            from points in threat.Points.GroupBy(TableOf)
            let common = Common(points)
            from point in points
            select (point.Name, Radii: common);
        var byName = radii.ToLookup(point => point.Name, point => point.Radii);
        return Move(report, point => byName[point.Name].First());
    }

    private static Report Move(Report report, Func<PointSummary, IReadOnlyList<double>> radii)
    {
        var runs = report.Runs.Select(run => run with
        {
            Summary = run.Summary with { Points = [.. run.Summary.Points.Select(point => At(point, radii(point)))] },
        });
        return new Report(report.Title, [.. runs]) { FollowUps = report.FollowUps };
    }

    private static string TableOf(PointSummary point) => point.Figures.Tables.FirstOrDefault(table => table.Stacked)?.Title ?? "";

    /// <summary>Every radius of every point's table while they are few, and otherwise the grid that reaches furthest.</summary>
    private static List<double> Common(IEnumerable<PointSummary> points)
    {
        var grids = points.Where(point => point.AtRadii is not null).Select(RadiiOf).Where(grid => grid.Count > 0).ToList();
        var merged = grids.SelectMany(grid => grid).Distinct().Order().ToList();
        return merged.Count <= MaxMergedRadii ? merged : grids.MaxBy(grid => grid.Max())!;
    }

    // A method without certified accuracy has other figures by radius, such as certified recall.
    private static List<double> RadiiOf(PointSummary point)
    {
        var lists = point.Metrics.Select(metric => metric.Value).Prepend(point.Metrics["certified_accuracy"]).OfType<JsonArray>();
        var byRadius = lists.FirstOrDefault(list => list.FirstOrDefault() is JsonObject entry && entry.ContainsKey("radius"));
        return [.. (byRadius ?? []).Select(entry => (double)entry!["radius"]!)];
    }

    // A method may have added metrics and tables of its own, or left some out; those choices stand.
    private static PointSummary At(PointSummary point, IReadOnlyList<double> radii)
    {
        if (point.AtRadii is null || radii.Count == 0 || RadiiOf(point).SequenceEqual(radii))
        {
            return point;
        }

        var (before, after) = (point.AtRadii(RadiiOf(point)), point.AtRadii(radii));
        var metrics = point.Metrics.DeepClone().AsObject();
        foreach (var (name, value) in after.Metrics.Where(metric => !JsonNode.DeepEquals(metric.Value, before.Metrics[metric.Key])))
        {
            metrics[name] = value?.DeepClone();
        }

        var tables = point.Figures.Tables.Select(table => after.Figures.Tables.FirstOrDefault(other => other.Id == table.Id) is { } moved
            ? table with { Columns = moved.Columns, Rows = moved.Rows, Headline = moved.Headline }
            : table);
        return point with
        {
            Metrics = metrics,
            Figures = point.Figures with { Tables = [.. tables] },
            Warnings = [.. point.Warnings.Except(before.Warnings), .. after.Warnings],
        };
    }
}
