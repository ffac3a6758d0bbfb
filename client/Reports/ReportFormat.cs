using System.Text;
using System.Text.Json;
using Certify.Client.Reports.Html;
using Certify.Client.Reports.Plots;
using Certify.Client.Reports.Tables;
using Certify.Core;
using Certify.Core.Options;
using Certify.Core.Summaries;

namespace Certify.Client.Reports;

/// <summary>A way to write a report, or one table or chart of it.</summary>
/// <param name="Render">Takes the id of the one table or chart that is wanted, or null.</param>
internal sealed record ReportFormat(string Name, string Extension, Func<Exhibits, string?, byte[]> Render)
{
    public static ReportFormat Html { get; } = new("html", ".html", (exhibits, only) => Utf8(HtmlPage.Render(Whole(exhibits, only))));

    public static ReportFormat Json { get; } = new("json", ".json", (exhibits, only) => Utf8(ToJson(exhibits, only) + "\n"));

    public static ReportFormat Markdown { get; } = new("markdown", ".md", (exhibits, only) =>
        Utf8(only is null ? MarkdownDocument(exhibits) : MarkdownTable.Render(Table(exhibits, only))));

    public static IReadOnlyList<ReportFormat> All { get; } =
    [
        Html,
        Markdown,
        new("latex", ".tex", (exhibits, only) => Utf8(LatexTable.Preamble
            + string.Join('\n', (only is null ? exhibits.AllTables : [Table(exhibits, only)]).Select(LatexTable.Render)))),
        new("csv", ".csv", (exhibits, only) =>
            Utf8(only is null ? CsvTable.RenderLong(exhibits.AllTables) : CsvTable.Render(Table(exhibits, only)))),
        Json,
        new("svg", ".svg", (exhibits, only) => Utf8(ChartSvg.Document(Chart(exhibits, only)))),
        new("png", ".png", (exhibits, only) => ChartPng.Render(Chart(exhibits, only))),
    ];

    /// <summary>The format named, or else the one that the file's extension implies; Markdown for the terminal.</summary>
    public static ReportFormat Choose(string? name, string? file)
    {
        var wanted = (name ?? (file is null ? Markdown.Name : Path.GetExtension(file))).TrimStart('.').ToLowerInvariant();
        return All.FirstOrDefault(format => format.Name == wanted || format.Extension == $".{wanted}")
            ?? (name is null
                ? Html
                : throw new InputException($"--format {name} is unknown.{Keys.Suggest(name, All.Select(format => format.Name))}"));
    }

    /// <summary>The whole report as page and JSON, each table as Markdown, LaTeX and CSV, and each chart as SVG and PNG.</summary>
    public static IEnumerable<(string Name, byte[] Content)> Files(Exhibits exhibits)
    {
        var whole = new[] { Html, Json }.Select(format => ($"report{format.Extension}", format.Render(exhibits, null)));
        var tables = exhibits.AllTables.SelectMany(table => new[]
        {
            ($"{table.Id}.md", Utf8(MarkdownTable.Render(table))),
            ($"{table.Id}.tex", Utf8(LatexTable.Preamble + LatexTable.Render(table))),
            ($"{table.Id}.csv", Utf8(CsvTable.Render(table))),
        });
        return whole.Concat(tables).Concat(exhibits.AllCharts.SelectMany(chart => new[]
        {
            ($"{chart.Id}.svg", Utf8(ChartSvg.Document(chart))),
            ($"{chart.Id}.png", ChartPng.Render(chart)),
        }));
    }

    private static byte[] Utf8(string text) => Encoding.UTF8.GetBytes(text);

    private static string ToJson(Exhibits exhibits, string? only) => only is null
        ? JsonSerializer.Serialize(exhibits.Report.Summary, Core.Json.Indented)
        : JsonSerializer.Serialize(Table(exhibits, only), Core.Json.Indented);

    private static string MarkdownDocument(Exhibits exhibits)
    {
        var report = exhibits.Report;
        var claims = report.Claims is [var only] ? [only.Claim] : report.Claims.Select(claim => $"- {claim.Points}: {claim.Claim}");
        var opening = exhibits.HasSeveralThreats ? 1 : 0;
        string[] parts =
        [
            $"## {MarkdownTable.Escape(report.Title)}\n",
            MarkdownTable.Escape(string.Join(" · ", RunFacts.Of(report).Select(fact => $"{fact.Name}: {fact.Value}"))) + "\n",
            .. exhibits.Tables.Take(opening).Select(MarkdownTable.Render),
            string.Concat(claims.Select(claim => MarkdownTable.Escape(claim) + "\n")),
            .. Caveats.Of(report).Select(caveat => $"> {MarkdownTable.Escape(caveat)}\n"),
            .. exhibits.Tables.Skip(opening).Select(MarkdownTable.Render),
            .. exhibits.FollowUps.Select(MarkdownDocument),
        ];
        return string.Join('\n', parts);
    }

    private static Exhibits Whole(Exhibits exhibits, string? only) =>
        only is null ? exhibits : throw new InputException($"--only {only} does not apply to the page. Choose another --format.");

    private static Table Table(Exhibits exhibits, string id) => Find([.. exhibits.AllTables], table => table.Id, id, "table");

    private static Chart Chart(Exhibits exhibits, string? id) => Find([.. exhibits.AllCharts], chart => chart.Id, id, "plot");

    private static T Find<T>(List<T> all, Func<T, string> idOf, string? id, string kind)
        where T : class =>
        all.Find(found => id is null || Mapping.SameName(idOf(found), id)) ?? throw new InputException(all.Count == 0
            ? $"These results have no {kind}."
            : $"--only {id} names no {kind} of this report. There are: {string.Join(", ", all.Take(40).Select(idOf))}.");
}
