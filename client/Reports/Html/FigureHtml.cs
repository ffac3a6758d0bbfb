using System.Text;
using Certify.Client.Reports.Plots;
using Certify.Client.Reports.Tables;
using Certify.Core.Summaries;

namespace Certify.Client.Reports.Html;

/// <summary>Tables and charts as cards, each with links that save it for a paper.</summary>
internal static class FigureHtml
{
    private const int MaxRows = 1000;

    // A link repeats the whole table, so long tables go without.
    private const int MaxSavedCells = 2000;

    public static void AddTable(Markup page, Table table)
    {
        var shown = ShownTable.Of(table);
        page.Add($"""<section class="card" id="{table.Id}"><div class="head"><h3>{table.Heading}</h3><span class="save">""");
        if (table.Rows.Count * table.Columns.Count <= MaxSavedCells)
        {
            AddLink(page, "Markdown", $"{table.Id}.md", "text/markdown", MarkdownTable.Render(table));
            AddLink(page, "LaTeX", $"{table.Id}.tex", "text/x-tex", LatexTable.Preamble + LatexTable.Render(table));
            AddLink(page, "CSV", $"{table.Id}.csv", "text/csv", CsvTable.Render(table));
        }

        var single = table.Rows.Count == 1;
        page.Add($"""</span></div><div class="scroll" tabindex="0"><table class="{(single ? "single" : "rows")}"><thead><tr>""");
        foreach (var column in table.Columns)
        {
            page.Add($"""<th scope="col" class="{(column.Format == ValueFormat.Text ? "text" : "number")}">{column.Title}</th>""");
        }

        page.Add($"</tr></thead><tbody>\n");
        foreach (var row in shown.Rows.Take(MaxRows))
        {
            page.Add($"<tr>");
            foreach (var (at, cell) in row.Index())
            {
                AddCell(page, cell, heads: at == 0 && cell.Column.Format == ValueFormat.Text, single);
            }

            page.Add($"</tr>\n");
        }

        page.Add($"</tbody></table></div>");
        var cut = table.Rows.Count > MaxRows
            ? $" The first {MaxRows:N0} of {table.Rows.Count:N0} rows; certify report --export has all."
            : "";
        AddNote(page, shown.Note + cut).Add($"</section>\n");
    }

    public static void AddChart(Markup page, Chart chart)
    {
        page.Add($"""<figure class="card" id="plot-{chart.Id}"><figcaption class="head"><h3>{chart.Title}</h3><span class="save">""");
        AddLink(page, "SVG", $"{chart.Id}.svg", "image/svg+xml", ChartSvg.Document(chart));
        page.Add($"""</span></figcaption><div class="drawing">{ChartSvg.Inline(chart)}<ul class="legend">""");
        foreach (var (index, curve) in chart.Curves.Index())
        {
            page.Add($"""<li><label class="key{index}"><input type="checkbox" checked>""")
                .Add($"""<svg width="{CurveSvg.KeyWidth}" height="{CurveSvg.KeyHeight}" aria-hidden="true">""");
            CurveSvg.DrawKey(page, curve, index);
            page.Add($"</svg>{curve.Series.Name}</label></li>");
        }

        AddNote(page.Add($"</ul></div>"), $"{chart.Caveat} {chart.Note}".Trim()).Add($"</figure>\n");
    }

    /// <summary>The style rules by which a legend's entry picks out its curve, or hides it, without a script.</summary>
    public static string LegendRules(int curves) => string.Concat(Enumerable.Range(0, curves).Select(index =>
        $"figure:has(.key{index}:hover :checked) .chart .curve:not(.n{index}) {{ opacity: .2; }}\n"
        + $"figure:has(.key{index} input:not(:checked)) .chart .n{index} {{ display: none; }}\n"));

    private static void AddCell(Markup page, ShownCell cell, bool heads, bool single)
    {
        var tag = heads ? "th" : "td";
        page.Add($"<{tag}").AddTrusted(heads ? " scope=\"row\"" : "")
            .AddTrusted(cell.Column.Format == ValueFormat.Text ? " class=\"text\"" : "");
        if (single)
        {
            page.Add($" data-title=\"{cell.Column.Title}\"");
        }

        if (cell is { Column.Format: ValueFormat.Percent, Cell.Value: >= 0 and <= 1 and var share })
        {
            page.Add($" style=\"--share:{share}\"");
        }

        _ = cell.Best ? page.Add($"><strong>{cell.Text}</strong>") : page.Add($">{cell.Text}");
        if (cell.Interval is var (low, high))
        {
            page.Add($" <small>{low}–{high}</small>");
        }

        page.Add($"</{tag}>");
    }

    private static Markup AddNote(Markup page, string? note) =>
        string.IsNullOrEmpty(note) ? page : page.Add($"""<p class="note">{note}</p>""");

    private static void AddLink(Markup page, string label, string file, string type, string content) =>
        page.Add($"""<a download="{file}" """)
            .Add($"""href="data:{type};base64,{Convert.ToBase64String(Encoding.UTF8.GetBytes(content))}">{label}</a>""");
}
