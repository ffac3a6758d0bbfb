namespace Certify.Client.Reports;

/// <summary>What a reader must know before trusting a report's numbers, whatever its format.</summary>
internal static class Caveats
{
    /// <summary>One short sentence for a table or plot that may be read alone; null where every run is complete.</summary>
    public static string? Unfinished(Report report)
    {
        var runs = report.Runs.Where(run => !run.Summary.Complete).ToList();
        var (done, planned) = (runs.Sum(Results), runs.Sum(run => run.Plan?.Rows ?? 0));
        var which = report.Runs.Count == 1 ? "The run is" : runs is [var only] ? $"{only.Name} is" : $"{runs.Count} runs are";
        return runs.Count == 0 ? null : $"{which} unfinished: {done:N0} of {planned:N0} results.";
    }

    public static IEnumerable<string> Of(Report report)
    {
        foreach (var run in report.Runs.Where(run => !run.Summary.Complete))
        {
            yield return $"{run.Name} is unfinished: these figures cover {Results(run):N0} of its "
                + $"{run.Plan?.Rows:N0} results. Run the same command again to go on.";
        }

        if (report.Points.Sum(point => (long)point.Failed) is > 0 and var failed)
        {
            yield return $"{failed:N0} failed {(failed == 1 ? "item counts" : "items count")} as not certified. "
                + "results.jsonl gives the reasons.";
        }

        var warnings = report.Points.SelectMany(point => point.Warnings.Select(warning => (point.Name, Warning: warning)));
        foreach (var same in warnings.GroupBy(part => part.Warning, part => part.Name))
        {
            yield return same.Count() == report.Points.Count ? same.Key : $"{string.Join(", ", same)}: {same.Key}";
        }
    }

    private static long Results(ReportRun run) => run.Summary.Points.Sum(point => (long)point.Items);
}
