using System.Text.Json;
using System.Text.Json.Nodes;
using Certify.Core;
using Certify.Core.Summaries;
using Certify.Methods.Shared.Voting.Radii;

namespace Certify.Methods.Gaussian;

/// <summary>Compares bounds on the same samples: certified accuracy by n and temperature, and each bound's relative gain.</summary>
internal static class GainTables
{
    /// <param name="points">With a key that is equal for points that differ in nothing but their bound.</param>
    public static Figures Of(IEnumerable<(string Key, GaussianOptions Options, PointSummary Summary)> points)
    {
        var groups = points.GroupBy(point => point.Key).Where(group => group.Count() > 1).ToList();
        double[] radii = [.. groups.SelectMany(group => group).SelectMany(point => Accuracies(point.Summary).Keys).Distinct().Order()];
        var rows = new List<IReadOnlyList<Cell>>();
        foreach (var group in groups)
        {
            var (_, baseOptions, baseline) = group.First();
            foreach (var (position, (_, options, summary)) in group.Index())
            {
                var own = Accuracies(summary);
                var theirs = Accuracies(baseline);
                Cell[] setting = [summary.Name, options.N, new(options.AveragesScores ? options.Temperature : null)];
                var largest = (double?)summary.Metrics[RadiusSummary.LargestMetric];
                var shares = radii.Select(radius => RadiusGrid.Marked(own.GetValueOrDefault(radius), radius, largest));
                rows.Add([.. setting, Name(options), .. shares]);
                if (position > 0)
                {
                    var gains = radii.Select(radius => (Cell)((own.GetValueOrDefault(radius) / theirs.GetValueOrDefault(radius)) - 1));
                    rows.Add([.. setting, $"gain over {Name(baseOptions)}", .. gains]);
                }
            }
        }

        Column[] columns =
        [
            new("Point", ValueFormat.Text),
            new("n", ValueFormat.Integer),
            new("Temperature", ValueFormat.Number),
            new("Bound", ValueFormat.Text),
            .. radii.Select(radius => new Column($"r={radius}", ValueFormat.Percent)),
        ];
        var table = new Table("bound-gains", "Certified accuracy by bound, and gain over the first", columns, rows)
        {
            Note = "A gain is relative, and empty where the first bound certifies nothing. Each bound holds at its own alpha: "
                + "to report the best of several, divide alpha among them.",
        };
        return new Figures { Tables = rows.Count == 0 ? [] : [table] };
    }

    /// <summary>The bound as a sweep file names it.</summary>
    public static string Name(GaussianOptions options) =>
        JsonSerializer.SerializeToElement(options.Bound, Json.Compact).GetString()
            + (options.Bound == Bound.TCertify ? $" (split {options.Split})" : "");

    private static Dictionary<double, double?> Accuracies(PointSummary summary) =>
        (summary.Metrics["certified_accuracy"] as JsonArray ?? [])
            .ToDictionary(entry => (double)entry!["radius"]!, entry => (double?)entry!["accuracy"]);
}
