using Certify.Client.Terminal;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Results;
using Certify.Core.Summaries;
using Certify.Core.Sweeps;

namespace Certify.Client.Reports.Sources;

/// <summary>Output folders as a report sees them.</summary>
internal static class FolderRuns
{
    public static string NameOf(string path) => Path.GetFileName(Path.TrimEndingDirectorySeparator(Path.GetFullPath(path)));

    public static ReportRun Of(ResultFolder folder, SweepSummary summary) => new(NameOf(folder.Root), summary)
    {
        Plan = folder.Plan,
        IsFollowUp = IsFollowUp(folder.Plan, folder.Sweep.Catalog),
        Layers = new FolderPictures(folder).Layers,
    };

    /// <summary>Whether a command made this run from another's results, as <c>certify attack</c> does.</summary>
    public static bool IsFollowUp(SweepPlan plan, MethodCatalog catalog) =>
        plan.Points.All(point => catalog.Methods.All(method => method.Description.Name != point.Method));

    /// <summary>The reports of the follow-up runs that lie directly inside a folder.</summary>
    /// <param name="prefix">Goes before their titles.</param>
    public static IEnumerable<Report> FollowUps(ResultFolder folder, string prefix = "") =>
        Directory.EnumerateDirectories(folder.Root).Order(StringComparer.Ordinal)
            .Select(path => FollowUp(path, folder.Sweep.Catalog, prefix)).OfType<Report>();

    private static Report? FollowUp(string path, MethodCatalog catalog, string prefix)
    {
        try
        {
            return ResultFolder.ReadPlan(path) is { } plan && IsFollowUp(plan, catalog) && ResultFolder.Open(path, catalog) is var inner
                ? new Report(prefix + NameOf(path), [Of(inner, inner.Summarize())])
                : null;
        }
        catch (InputException error)
        {
            // The run around it is whole, and must not fail for this.
            Messages.Warn($"{path} is left out of the report: {error.Message}");
            return null;
        }
    }
}
