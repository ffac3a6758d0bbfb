using System.Text.Json.Nodes;
using Certify.Core.Options;
using Certify.Core.Summaries;

namespace Certify.Methods.Bayesian.Reports;

/// <summary>The mean bounds against ε, the margin and the sample count, through the points that differ in nothing else.</summary>
internal static class BoundCurves
{
    private static readonly (string Key, string Title)[] Axes =
        [("epsilon", "ε"), ("margin", "Margin (standard deviations)"), ("n", "Samples")];

    private static readonly (string Id, string Title, ValueFormat Format, (string Metric, string Name)[] Lines)[] Charts =
    [
        ("p-safe", "Probabilistic robustness", ValueFormat.Number, [("p_safe_lower", "lower"), ("p_safe_upper", "upper")]),
        ("d-safe", "Decision robustness", ValueFormat.Number, [("decision_lower", "lower"), ("decision_upper", "upper")]),
        ("certified", "Certified inputs", ValueFormat.Percent, [("certified_accuracy", "correct"), ("uncertain_share", "uncertain")]),
    ];

    public static Figures Of(IReadOnlyList<(BayesianSettings Settings, PointSummary Summary)> points) =>
        new() { Plots = [.. Axes.SelectMany(axis => Along(axis.Key, axis.Title, points))] };

    private static IEnumerable<Plot> Along(
        string key, string title, IReadOnlyList<(BayesianSettings Settings, PointSummary Summary)> points)
    {
        var placed = points
            .Select(point => (
                X: key == "epsilon" ? point.Settings.Method.Epsilon : Number(point.Summary.Metrics[key]),
                Others: Leaves(OptionWriter.ToJson(point.Settings), "").Where(leaf => leaf.Key != $"method.{key}").ToList(),
                point.Summary.Metrics))
            .Where(point => point.X is not null).ToList();
        var curves = placed.GroupBy(point => string.Join('\n', point.Others)).Where(curve => curve.DistinctBy(point => point.X).Count() > 1)
            .Select(curve => curve.OrderBy(point => point.X).ToList()).ToList();
        foreach (var (id, heading, format, lines) in Charts)
        {
            List<Series> series = [];
            foreach (var curve in curves)
            {
                var own = curve[0].Others.Where(leaf => !curves.TrueForAll(other => other[0].Others.Contains(leaf))).Select(Caption)
                    .ToList();
                var known = lines.Where(line => curve.TrueForAll(point => point.Metrics[line.Metric] is not null));
                series.AddRange(known.Select(line => new Series(
                    string.Join(", ", [.. own, line.Name]),
                    curve.ConvertAll(point => point.X!.Value),
                    curve.ConvertAll(point => Number(point.Metrics[line.Metric])!.Value))));
            }

            if (series.Count > 0)
            {
                yield return new Plot($"{id}-by-{key}", heading, new Axis(title),
                    new Axis(format == ValueFormat.Percent ? "Inputs" : "Mean bound", format), series)
                {
                    SpansSizes = key == "epsilon",
                };
            }
        }
    }

    private static double? Number(JsonNode? node) => node is null ? null : double.Parse(node.ToJsonString());

    private static string Caption((string Key, string Value) leaf) => leaf.Key.EndsWith(".path", StringComparison.Ordinal)
        ? Path.GetFileNameWithoutExtension(leaf.Value)
        : $"{leaf.Key.Split('.')[^1]}={leaf.Value}";

    private static IEnumerable<(string Key, string Value)> Leaves(JsonNode? node, string key) => node switch
    {
        null => [],
        JsonObject members => members.SelectMany(member => Leaves(member.Value, Keys.Join(key, member.Key))),
        _ => [(key, node is JsonArray ? node.ToJsonString() : $"{node}")],
    };
}
