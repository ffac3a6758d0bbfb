using Certify.Core.Summaries;

namespace Certify.Client.Reports.Plots;

/// <summary>A chart as SVG: for the page, which adds a legend that wraps, or as a file for a paper.</summary>
internal static class ChartSvg
{
    private const int Width = 560;
    private const int Height = 360;
    private const int Left = 76;
    private const int Right = Width - 20;
    private const int Top = 14;
    private const int Bottom = Height - 56;
    private const int LegendLine = 20;
    private const int CaptionMargin = 10;
    private const double CharacterWidth = 7.6;

    public static Markup Inline(Chart chart)
    {
        var svg = new Markup().Add($"""<svg class="chart" viewBox="0 0 {Width} {Height}" role="img" aria-label="{chart.Title}">""");
        return DrawPlot(svg, chart).Add($"</svg>");
    }

    public static string Document(Chart chart)
    {
        var legend = new Markup();
        var (x, y) = ((double)Left, Height + 2);
        var width = (double)Width;
        foreach (var (index, curve) in chart.Curves.Index())
        {
            var room = CurveSvg.KeyWidth + 22 + (CharacterWidth * curve.Series.Name.Length);
            (x, y) = x > Left && x + room > Width ? (Left, y + LegendLine) : (x, y);
            legend.Add($"""<g transform="translate({x} {y})">""");
            CurveSvg.DrawKey(legend, curve, index);
            legend.Add($"""<text x="{CurveSvg.KeyWidth + 6}" y="11.5" font-size="13" fill="#222222">{curve.Series.Name}</text></g>""");
            x += room;
            width = Math.Max(width, Math.Ceiling(x));
        }

        // The file is read without its page, so it shows the title, which names the threat.
        foreach (var line in Lines(chart.Title).Concat(Lines(chart.Caveat ?? "")))
        {
            y += LegendLine;
            legend.Add($"""<text x="{CaptionMargin}" y="{y + 14}" font-size="13" fill="#222222">{line}</text>""");
        }

        var height = y + LegendLine + 4;
        var svg = new Markup()
            .Add($"""<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" """)
            .Add($"""font-family="Helvetica, Arial, sans-serif"><title>{chart.Title}</title>""")
            .Add($"""<rect width="{width}" height="{height}" fill="#ffffff"/>""");
        return DrawPlot(svg, chart).Add($"{legend}</svg>\n").ToString();
    }

    private static List<string> Lines(string text)
    {
        var lines = new List<string>();
        foreach (var word in text.Split(' ', StringSplitOptions.RemoveEmptyEntries))
        {
            if (lines.Count > 0 && (lines[^1].Length + 1 + word.Length) * CharacterWidth <= Width - CaptionMargin)
            {
                lines[^1] += $" {word}";
            }
            else
            {
                lines.Add(word);
            }
        }

        return lines;
    }

    private static Markup DrawPlot(Markup svg, Chart chart)
    {
        var all = chart.Curves.Select(curve => curve.Series).ToList();
        var bars = chart.Curves.Where(curve => curve.Series.Style == SeriesStyle.Bars).ToList();
        var stands = bars.SelectMany(curve => curve.Series.X).Where(double.IsFinite).Distinct().Order().ToList();
        var gap = stands.Zip(stands.Skip(1), (left, right) => right - left).DefaultIfEmpty(1).Min();
        var xs = all.SelectMany(series => series.X).Concat(stands.SelectMany(at => new[] { at - (gap / 2), at + (gap / 2) }));
        var x = new Scale(chart.X, xs, Left, Right, fromZero: false);
        var ys = all.SelectMany(series => series.Y.Concat(series.Low ?? []).Concat(series.High ?? []))
            .Concat(chart.Target is var (low, high) ? [low, high] : []);
        var y = new Scale(chart.Y, ys, Bottom, Top, all.Exists(series => series.Style is SeriesStyle.Bars or SeriesStyle.Steps));
        DrawAxes(svg, chart, x, y);
        if (chart.Target is { } target && y.Holds(target.Low) && y.Holds(target.High))
        {
            svg.Add($"""<path d="M{Left} {y.Place(target.Low)}H{Right}V{y.Place(target.High)}H{Left}z" """)
                .Add($"""fill="#888888" fill-opacity="0.2"/>""");
        }

        var places = stands.Where(x.Holds).Select(x.Place).ToList();
        var group = 0.8 * places.Zip(places.Skip(1), (left, right) => right - left).Append(80).Min();
        foreach (var (index, curve) in chart.Curves.Index())
        {
            var width = group / Math.Max(1, bars.Count);
            CurveSvg.Draw(svg, curve, index, x, y, ((bars.IndexOf(curve) * width) - (group / 2), width), chart.HasBands);
        }

        return svg;
    }

    private static void DrawAxes(Markup svg, Chart chart, Scale x, Scale y)
    {
        var (grid, labels) = (new Markup(), new Markup());
        foreach (var (place, label) in x.Ticks)
        {
            grid.Add($"M{place} {Top}V{Bottom + 4}");
            labels.Add($"""<text x="{place}" y="{Bottom + 21}">{label}</text>""");
        }

        foreach (var (place, label) in y.Ticks)
        {
            grid.Add($"M{Left - 4} {place}H{Right}");
            labels.Add($"""<text x="{Left - 8}" y="{place + 4.5}" text-anchor="end">{label}</text>""");
        }

        svg.Add($"""<path class="grid" d="{grid}" fill="none" stroke="#e4e4e4"/>""")
            .Add($"""<path class="axis" d="M{Left} {Top}V{Bottom}H{Right}" fill="none" stroke="#666666"/>""")
            .Add($"""<g class="labels" font-size="14" fill="#222222" text-anchor="middle">{labels}""")
            .Add($"""<text x="{(Left + Right) / 2}" y="{Height - 10}">{chart.X.Title}</text>""")
            .Add($"""<text transform="translate(17 {(Top + Bottom) / 2}) rotate(-90)">{chart.Y.Title}</text></g>""");
    }
}
