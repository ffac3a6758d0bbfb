using Certify.Core.Summaries;
using Certify.Core.Sweeps;

namespace Certify.Client.Reports;

/// <summary>An output folder, or another tool's log.</summary>
internal sealed record ReportRun(string Name, SweepSummary Summary)
{
    /// <summary>Null for a log, which does not say how it was made.</summary>
    public SweepPlan? Plan { get; init; }

    /// <summary>A command made this run from another's results, so no sweep file can repeat it.</summary>
    public bool IsFollowUp { get; init; }

    /// <summary>The image files behind a picture of a point, from the bottom layer up. Those that are gone are left out.</summary>
    public Func<int, Picture, IReadOnlyList<byte[]>> Layers { get; init; } = (_, _) => [];
}

/// <summary>Runs that are set side by side. Their points have distinct names.</summary>
internal sealed record Report(string Title, IReadOnlyList<ReportRun> Runs)
{
    /// <summary>Runs made from these results, such as an attack on them. Each gets a chapter of its own.</summary>
    public IReadOnlyList<Report> FollowUps { get; init; } = [];

    public IReadOnlyList<PointSummary> Points { get; } = [.. Runs.SelectMany(run => run.Summary.Points)];

    /// <summary>Each claim once, with the names of the points that make it.</summary>
    public IReadOnlyList<(string Points, string Claim)> Claims =>
        [.. Points.GroupBy(point => point.Claim, point => point.Name).Select(same => (string.Join(", ", same), same.Key))];

    /// <summary>All the runs as one <c>summary.json</c>.</summary>
    public SweepSummary Summary => new(Runs.All(run => run.Summary.Complete), Points, Spanning)
    {
        DiscardedPasses = Runs.Sum(run => run.Summary.DiscardedPasses),
    };

    private Figures Spanning => new()
    {
        Tables = [.. Runs.SelectMany(run => run.Summary.Figures.Tables.Select(table => table with { Title = Within(run, table.Title) }))],
        Plots = [.. Runs.SelectMany(run => run.Summary.Figures.Plots.Select(plot => plot with { Title = Within(run, plot.Title) }))],
        Galleries = [.. Runs.SelectMany(run => run.Summary.Figures.Galleries)],
    };

    private string Within(ReportRun run, string title) => Runs.Count == 1 ? title : $"{title} ({run.Name})";
}
