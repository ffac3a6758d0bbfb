using System.Text.Json.Nodes;
using Certify.Core.Sweeps;

namespace Certify.Client.Reports;

/// <summary>What was run, for the top of a report: the model, the data, its size and n.</summary>
internal static class RunFacts
{
    private const int MaxValues = 4;

    /// <summary>Only those that are known. A log gives its number of items alone.</summary>
    public static IEnumerable<(string Name, string Value)> Of(Report report)
    {
        var plans = report.Runs.Select(run => run.Plan).OfType<SweepPlan>().ToList();
        var settings = plans.SelectMany(plan => plan.Points).Select(point => point.Settings).ToList();
        IEnumerable<string?> Files(string key) => settings.Select(point => FileName(point[key]));

        (string Name, IEnumerable<string?> Values)[] facts =
        [
            ("Model", Files("model")),
            ("Denoiser", Files("denoiser")),
            ("Data", Files("data")),
            ("Input", report.Points.Select(point => point.Threat?.Space)),
            ("Items", report.Runs.SelectMany(Items)),
            ("Method", report.Points.Select(point => point.Method)),
            ("n", report.Runs.SelectMany(Samples)),
        ];
        return facts.Select(fact => (fact.Name, Value: List(fact.Values))).Where(fact => fact.Value.Length > 0);
    }

    private static IEnumerable<string> Items(ReportRun run) => run.Summary.Points.Select((point, index) =>
        run.Plan?.Samplings.First(sampling => sampling.Points.Contains(index)).Inspection.Rows is { } planned && planned > point.Items
            ? $"{point.Items:N0} of {planned:N0}"
            : $"{point.Items:N0}");

    // A table of votes has its own n, whatever the option says. Some methods settle theirs from the model, and report it.
    private static IEnumerable<string?> Samples(ReportRun run) =>
        from point in run.Summary.Points.Zip(run.Plan?.Points ?? [], (summary, plan) => (summary.Metrics, plan.Settings))
        let n = point.Metrics["n"] ?? (point.Settings["model"] is null ? null : point.Settings["method"]?["n"])
        select n is null ? null : $"{long.Parse(n.ToJsonString()):N0}";

    private static string? FileName(JsonNode? options) =>
        options is JsonObject mapping && mapping["path"]?.ToString() is { } path
            ? Path.GetFileName(Path.TrimEndingDirectorySeparator(path))
            : null;

    private static string List(IEnumerable<string?> values)
    {
        var distinct = values.OfType<string>().Distinct().ToList();
        return string.Join("; ", distinct.Take(MaxValues)) + (distinct.Count > MaxValues ? $" and {distinct.Count - MaxValues} more" : "");
    }
}
