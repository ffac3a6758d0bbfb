using System.Text.Json.Nodes;
using Certify.Core.Summaries;

namespace Certify.Client.Reports.Sources;

/// <summary>Tables points at the same radii. Each method does its own arithmetic, so whatever it withholds stays withheld.</summary>
internal static class RadiusAlignment
{
    private const int MaxMergedRadii = 12;

    /// <summary>Every radius of every point's table while they are few, and otherwise the grid that reaches furthest.</summary>
    public static IReadOnlyList<double> Common(IEnumerable<PointSummary> points)
    {
        var grids = points.Where(point => point.AtRadii is not null).Select(RadiiOf).Where(grid => grid.Count > 0).ToList();
        var merged = grids.SelectMany(grid => grid).Distinct().Order().ToList();
        return merged.Count <= MaxMergedRadii ? merged : grids.MaxBy(grid => grid.Max())!;
    }

    public static ReportRun At(ReportRun run, IReadOnlyList<double> radii) =>
        run with { Summary = run.Summary with { Points = [.. run.Summary.Points.Select(point => At(point, radii))] } };

    private static List<double> RadiiOf(PointSummary point) =>
        [.. (point.Metrics["certified_accuracy"] as JsonArray ?? []).Select(entry => (double)entry!["radius"]!)];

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
            ? table with { Columns = moved.Columns, Rows = moved.Rows }
            : table);
        return point with
        {
            Metrics = metrics,
            Figures = point.Figures with { Tables = [.. tables] },
            Warnings = [.. point.Warnings.Except(before.Warnings), .. after.Warnings],
        };
    }
}
