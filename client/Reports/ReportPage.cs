using Certify.Client.Reports.Html;
using Certify.Client.Reports.Sources;
using Certify.Core.Contract;
using Certify.Core.Files;
using Certify.Core.Results;
using Certify.Core.Summaries;

namespace Certify.Client.Reports;

/// <summary>The <c>report.html</c> of an output folder.</summary>
internal static class ReportPage
{
    public const string FileName = "report.html";

    /// <summary>Writes the page and its thumbnails. For a follow-up run, it also renews the page of the folder around it.</summary>
    /// <param name="files">Where the data set may be found.</param>
    public static void Write(ResultFolder results, SweepSummary summary, IInputFiles files)
    {
        new FolderPictures(results).SaveThumbnails(summary, files, HtmlPage.MaxDetailedPoints);
        Write(results, summary);
        var catalog = results.Sweep.Catalog;
        var around = Path.GetFullPath(Path.Join(results.Root, ".."));
        if (FolderRuns.IsFollowUp(results.Plan, catalog) && ResultFolder.Exists(around))
        {
            var subject = ResultFolder.Open(around, catalog);
            Write(subject, subject.Summarize());
        }
    }

    private static void Write(ResultFolder results, SweepSummary summary)
    {
        var run = FolderRuns.Of(results, summary);
        var report = RadiusAlignment.Shared(new Report(run.Name, [run]) { FollowUps = [.. FolderRuns.FollowUps(results)] });
        AtomicFile.Write(Path.Join(results.Root, FileName), ReportFormat.Html.Render(new Exhibits(report), null));
    }
}
