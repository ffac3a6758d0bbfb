using Certify.Client.Reports;
using Certify.Client.Reports.Sources;
using Certify.Client.Terminal;
using Certify.Core.Contract;
using Certify.Core.Results;
using Certify.Core.Summaries;

namespace Certify.Client.Commands;

/// <summary>What every command does once it has finished an output folder.</summary>
internal static class RunEnding
{
    private const int FailuresShown = 3;

    /// <summary>Writes the report, and prints the claims and tables, then the warnings and failures.</summary>
    /// <param name="files">Where to find the data set for the report's thumbnails; by default, paths on this machine.</param>
    /// <returns>The exit code: 1 if any item failed.</returns>
    public static int Present(ResultFolder results, SweepSummary summary, IInputFiles? files = null)
    {
        ReportPage.Write(results, summary, files ?? new LocalFiles());
        foreach (var claim in summary.Points.GroupBy(point => point.Claim))
        {
            var names = summary.Points.Count > claim.Count() ? string.Join(", ", claim.Select(point => point.Name)) + ": " : "";
            Console.WriteLine(Messages.Inert(names + claim.Key));
        }

        Console.WriteLine();
        var tables = StackedTables.Of(summary.Points);
        foreach (var table in tables)
        {
            TextTable.Write(table);
        }

        if (tables.Any(table => table.HasOutOfReach))
        {
            Console.WriteLine(Cell.OutOfReachNote);
        }

        if (Caveats.Unfinished(new Report("", [FolderRuns.Of(results, summary)])) is { } unfinished)
        {
            Console.WriteLine(unfinished);
        }

        foreach (var warning in summary.Points.SelectMany(point => point.Warnings).Distinct())
        {
            Messages.Warn(warning);
        }

        var failed = summary.Points.Sum(point => point.Failed);
        if (failed > 0)
        {
            var rows = summary.Points.Index().Where(point => point.Item.Failed > 0).SelectMany(point => results.Rows(point.Index));
            foreach (var line in rows.Where(row => row.Error is not null).Select(row => $"item {row.Subject.Idx}: {row.Error}").Distinct()
                .Take(FailuresShown))
            {
                Messages.Error(line);
            }

            Messages.Error(
                $"{Quantities.Count(failed, "item")} failed; they count as not certified, and {FolderFiles.Rows} gives each reason.");
        }

        Messages.Note($"{(summary.Complete ? "Results" : "Partial results")} are in {results.Root}");
        return failed > 0 ? ExitCode.Failed : ExitCode.Done;
    }
}
