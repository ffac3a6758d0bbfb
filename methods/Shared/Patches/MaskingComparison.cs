using System.Text.Json;
using System.Text.Json.Nodes;
using Certify.Core.Summaries;
using Certify.Methods.Shared.Comparisons;

namespace Certify.Methods.Shared.Patches;

/// <summary>Plots a sweep's results against the patch's size and the number of masks, wherever points differ in that alone.</summary>
internal static class MaskingComparison
{
    public const string PatchShare = "patch_share";
    public const string MaskCount = "masks";

    /// <param name="measures">Each a name and a way to read it from a point's metrics.</param>
    public static Figures Of<TSettings>(
        IReadOnlyList<(TSettings Settings, PointSummary Summary)> points, string title,
        params (string Name, Func<JsonObject, JsonNode?> Read)[] measures)
    {
        var method = points[0].Summary.Method;
        var results = measures
            .Select(measure => (measure.Name, (Func<PointSummary, double?>)(point => Number(measure.Read(point.Metrics))))).ToArray();
        var (share, masks, y) =
            (new Axis("Patch area", ValueFormat.Percent), new Axis("Masks", ValueFormat.Integer), new Axis(title, ValueFormat.Percent));
        Plot[] plots =
        [
            new($"{method}-by-patch", $"{title} by patch size", share, y, Lines(points, "patch", PatchShare, results))
            {
                SpansSizes = true,
            },
            new($"{method}-by-masks", $"{title} by number of masks", masks, y, Lines(points, "masks", MaskCount, results)),
            new(
                $"{method}-time-by-masks",
                "Time by number of masks",
                masks,
                new Axis("Worker seconds an image"),
                Lines(points, "masks", MaskCount, [("Certification", point => point.Items == 0 ? null : point.Seconds / point.Items)])),
        ];
        return new Figures { Plots = [.. plots.Where(plot => plot.Series.Count > 0)] };
    }

    /// <summary>A line for each measure and each family of points that differ in one option alone.</summary>
    /// <param name="x">The metric that holds the option's value.</param>
    public static List<Series> Lines<TSettings>(
        IReadOnlyList<(TSettings Settings, PointSummary Summary)> points, string option, string x,
        (string Name, Func<PointSummary, double?> Read)[] measures)
    {
        var families = points.Along(option).Where(family => family.Count() > 1).ToList();
        return
        [
            .. from family in families
               from measure in measures
               let known = family.Where(point => measure.Read(point) is not null).OrderBy(point => Number(point.Metrics[x])).ToList()
               where known.Count > 0
               select new Series(
                   families.Count == 1 ? measure.Name : $"{measure.Name}, {CommonName(family)}",
                   [.. known.Select(point => Number(point.Metrics[x])!.Value)],
                   [.. known.Select(point => measure.Read(point)!.Value)]),
        ];
    }

    // A point is named by its settings, joined with underscores.
    private static string CommonName(IEnumerable<PointSummary> family) =>
        string.Join('_', family.Select(point => point.Name.Split('_').AsEnumerable()).Aggregate(Enumerable.Intersect)) is [_, ..] common
            ? common
            : family.First().Name;

    private static double? Number(JsonNode? node) => node?.Deserialize<double>();
}
