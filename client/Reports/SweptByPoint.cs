using System.Text.Json.Nodes;
using Certify.Core.Summaries;

namespace Certify.Client.Reports;

/// <summary>Finds the swept options behind the rows of a report's tables.</summary>
internal sealed class SweptByPoint
{
    private readonly Dictionary<string, JsonObject?> _options = [];

    public SweptByPoint(Report report)
    {
        foreach (var run in report.Runs)
        {
            foreach (var (index, point) in run.Summary.Points.Index())
            {
                _options[point.Name] = run.Plan?.Points[index].Swept;
            }
        }
    }

    /// <param name="owner">The point that the whole table is about. Without one, a row is about the point that it names.</param>
    public IReadOnlyList<JsonObject?> OfRows(Table table, PointSummary? owner)
    {
        var only = owner?.Name ?? (_options.Count == 1 ? _options.Keys.First() : null);
        string? PointOf(IReadOnlyList<Cell> row) =>
            only ?? row.Select(cell => cell.Text).OfType<string>().FirstOrDefault(_options.ContainsKey);

        return [.. table.Rows.Select(row => PointOf(row) is { } name ? _options[name] : null)];
    }
}
