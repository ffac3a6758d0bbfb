using System.Text.Json;
using Certify.Core.Contract;
using Certify.Core.Sweeps;

namespace Certify.Core.Results;

/// <summary>Results in the tab-separated layout that the analysis scripts of Cohen et al. (2019) read.</summary>
internal static class RadiusLog
{
    public static string FileName(SweepPlan plan, int point) =>
        plan.Points.Count == 1 ? "results.tsv" : $"results-{plan.Points[point].Name}.tsv";

    /// <summary>The header, then a line a row. A failed item is an abstention, so that it stays in the denominator.</summary>
    public static IEnumerable<string> Lines(IEnumerable<ResultRow> rows) =>
        rows.Select(Line).Prepend("idx\tlabel\tpredict\tradius\tcorrect\ttime");

    private static string Line(ResultRow row) =>
        $"{row.Subject.Idx}\t{row.Subject.Class}\t{Number(row, "predict") ?? -1}\t"
        + $"{Number(row, "radius") ?? 0}\t{Number(row, "correct") ?? 0}\t{row.Seconds:0.######}";

    private static double? Number(ResultRow row, string field) =>
        !row.Fields.TryGetProperty(field, out var value) ? null : value.ValueKind switch
        {
            JsonValueKind.Number => value.GetDouble(),
            JsonValueKind.True => 1,
            JsonValueKind.False => 0,
            _ => null,
        };
}
