using Certify.Core.Summaries;

namespace Certify.Client.Reports.Html;

/// <summary>The report as one page. It has no script, and its own policy forbids it any request.</summary>
internal sealed class HtmlPage
{
    public const int MaxDetailedPoints = 50;

    private const int OpenClaims = 4;
    private const int MaxDetailedCells = 30_000;

    private readonly Markup _page = new();
    private readonly GalleryHtml _galleries;

    private HtmlPage() => _galleries = new GalleryHtml(_page);

    public static string Render(Exhibits exhibits)
    {
        using var style = new StreamReader(typeof(HtmlPage).Assembly.GetManifestResourceStream("report.css")!);
        var html = new HtmlPage();
        html._page.Add($"""
            <!DOCTYPE html>
            <html lang="en">
            <head>
            <meta charset="utf-8">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
            <link rel="icon" href="data:,">
            <title>{exhibits.Report.Title} · Certification report</title>
            <style>

            """)
            .AddTrusted(style.ReadToEnd())
            .AddTrusted(FigureHtml.LegendRules(exhibits.AllCharts.Select(chart => chart.Curves.Count).DefaultIfEmpty().Max()))
            .Add($"</style>\n</head>\n<body>\n<main>\n");
        html.AddChapter(exhibits, "Certification report");
        foreach (var followUp in exhibits.FollowUps)
        {
            html.AddChapter(followUp, "Run on these results");
        }

        var version = typeof(HtmlPage).Assembly.GetName().Version!.ToString(3);
        return html._page.Add($"</main>\n<footer>Made by certify {version}.</footer>\n</body>\n</html>\n").ToString();
    }

    private static string Count(long count, string noun) => $"{count:N0} {noun}{(count == 1 ? "" : "s")}";

    private void AddChapter(Exhibits exhibits, string kicker)
    {
        var report = exhibits.Report;
        _page.Add($"""<article><header><p class="kicker">{kicker}</p><h1>{report.Title}</h1><p class="facts">""");
        foreach (var (name, value) in RunFacts.Of(report))
        {
            _page.Add($"<span>{name}: <strong>{value}</strong></span> ");
        }

        _page.Add($"</p></header>");
        if (exhibits.HasSeveralThreats)
        {
            FigureHtml.AddTable(_page, exhibits.Overview[0]);
        }

        AddClaims(report);
        AddWarnings(report);
        _page.Add($"""<div class="charts">""");
        foreach (var chart in exhibits.Charts)
        {
            FigureHtml.AddChart(_page, chart);
        }

        // A lone chart leaves room beside it for the headline figures.
        var beside = exhibits is { HasSeveralThreats: false, Charts.Count: 1, Overview: [{ Rows.Count: 1 } headline, ..] }
            ? headline
            : null;
        if (beside is not null)
        {
            FigureHtml.AddTable(_page, beside);
        }

        _page.Add($"</div>\n");
        foreach (var table in exhibits.Overview.Skip(beside is not null || exhibits.HasSeveralThreats ? 1 : 0))
        {
            FigureHtml.AddTable(_page, table);
        }

        foreach (var run in report.Runs)
        {
            AddGalleries(run.Summary.Figures, run, 0);
        }

        AddPoints(exhibits);
        _page.Add($"<h2>Cost and provenance</h2>\n");
        FigureHtml.AddTable(_page, exhibits.Cost);
        foreach (var run in report.Runs.Where(run => run.Plan is not null))
        {
            ProvenanceHtml.Add(_page, report.Runs.Count == 1 ? "this run" : run.Name, run.Plan!, repeatable: !run.IsFollowUp);
        }

        _page.Add($"</article>\n");
    }

    private void AddClaims(Report report)
    {
        var claims = report.Claims;
        _page.Add($"""<section class="card claims">""");
        foreach (var (index, (points, claim)) in claims.Index())
        {
            if (index == OpenClaims)
            {
                _page.Add($"<details><summary>{Count(claims.Count - OpenClaims, "more claim")}</summary>");
            }

            _ = claims.Count == 1 ? _page.Add($"<p>{claim}</p>") : _page.Add($"<p><strong>{points}</strong>: {claim}</p>\n");
        }

        _page.AddTrusted(claims.Count > OpenClaims ? "</details></section>\n" : "</section>\n");
    }

    private void AddWarnings(Report report)
    {
        foreach (var warning in Caveats.Of(report))
        {
            _page.Add($"""<p class="warning" role="note">{warning}</p>""");
        }
    }

    private void AddPoints(Exhibits exhibits)
    {
        var all = exhibits.Report.Runs
            .SelectMany(run => run.Summary.Points.Select((point, index) => (Run: run, Index: index, Point: point)))
            .Zip(exhibits.ByPoint, (place, tables) => (place.Run, place.Index, place.Point, Tables: tables))
            .Where(part => part.Tables.Count + part.Point.Figures.Galleries.Count > 0).ToList();
        var several = exhibits.Report.Points.Count > 1;
        _page.AddTrusted(several && all.Count > 0 ? "<h2>Point by point</h2>\n" : "");
        var cells = 0;
        foreach (var (position, (run, index, point, tables)) in all.Index())
        {
            if (position == MaxDetailedPoints || cells > MaxDetailedCells)
            {
                var rest = Count(all.Count - position, "more point");
                _page.Add($"""<p class="note">{rest} left out. certify report --export has every table.</p>""");
                break;
            }

            if (several)
            {
                _page.Add($"""<details class="card"{(position == 0 ? " open" : "")}><summary>{point.Name}</summary>""");
            }

            foreach (var table in tables)
            {
                cells += table.Rows.Count * table.Columns.Count;
                FigureHtml.AddTable(_page, table);
            }

            AddGalleries(point.Figures, run, index);
            _page.AddTrusted(several ? "</details>\n" : "");
        }
    }

    private void AddGalleries(Figures figures, ReportRun run, int point)
    {
        foreach (var gallery in figures.Galleries)
        {
            _galleries.Add(gallery, picture => run.Layers(point, picture));
        }
    }
}
