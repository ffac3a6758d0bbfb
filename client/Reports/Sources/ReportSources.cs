using Certify.Client.Terminal;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Results;

namespace Certify.Client.Reports.Sources;

/// <summary>Turns the paths given to <c>certify report</c> into one report.</summary>
internal static class ReportSources
{
    public const int MaxSources = 1000;

    /// <summary>The output folders and logs that the paths name. Any other folder is searched for both.</summary>
    /// <exception cref="InputException">A path leads to neither.</exception>
    public static IReadOnlyList<string> Find(IEnumerable<string> paths)
    {
        List<string> sources = [.. paths.SelectMany(Find).DistinctBy(path => Path.TrimEndingDirectorySeparator(Path.GetFullPath(path)))];
        return sources.Count <= MaxSources
            ? sources
            : throw new InputException($"The paths hold {sources.Count:N0} runs; the limit for one report is {MaxSources:N0}. Name fewer.");
    }

    /// <exception cref="InputException">A source is damaged.</exception>
    public static Report Read(IReadOnlyList<string> sources, MethodCatalog catalog)
    {
        var (runs, followUps) = (new List<ReportRun>(), new List<Report>());
        foreach (var (path, name) in sources.Zip(RunNames.Of(sources)))
        {
            if (!Directory.Exists(path))
            {
                runs.Add(ForeignLog.Read(path, name));
                continue;
            }

            var folder = ResultFolder.Open(path, catalog);
            var summary = folder.Summarize();
            var points = summary.Points.Select(point =>
                sources.Count == 1 ? point : point with { Name = summary.Points.Count == 1 ? name : $"{name}/{point.Name}" });
            runs.Add(FolderRuns.Of(folder, summary with { Points = [.. points] }) with { Name = name });
            followUps.AddRange(FolderRuns.FollowUps(folder, sources.Count == 1 ? "" : $"{name}/"));
        }

        var title = runs.Count <= 2 ? string.Join(" and ", runs.Select(run => run.Name)) : $"{runs.Count} runs compared";
        return new Report(title, runs) { FollowUps = followUps };
    }

    private static List<string> Find(string path)
    {
        if (Path.GetFileName(path) is FolderFiles.Plan or FolderFiles.Rows or FolderFiles.Summary
            && File.Exists(path) && Path.GetDirectoryName(Path.GetFullPath(path)) is { } around && ResultFolder.Exists(around))
        {
            return [around];
        }

        return Directory.Exists(path) ? new SourceSearch(path, Messages.Warn).Run() : [path];
    }
}
