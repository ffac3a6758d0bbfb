using Certify.Core.Summaries;

namespace Certify.Client.Reports.Plots;

/// <summary>Draws one curve. Its attributes suit white paper; on the page, the style sheet recolours it by class.</summary>
internal static class CurveSvg
{
    public const int KeyWidth = 30;
    public const int KeyHeight = 14;

    private const int MaxMarkedValues = 24;

    // Okabe and Ito's colours, which stay apart under the common colour deficiencies; a wine red replaces their faint yellow.
    private static readonly string[] Colours = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#882255"];

    // Seven colours and five patterns repeat together only after 35 curves.
    private static readonly string[] Dashes = ["none", "7 3", "2 2.5", "9 3 2 3", "4 4"];

    private static readonly string[] Shapes =
    [
        "m-3.5 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0-7 0z", "m-3.2-3.2h6.4v6.4h-6.4z", "m0-4.4l4.2 7.4h-8.4z",
        "m0-4.6l4.6 4.6-4.6 4.6-4.6-4.6z", "m0 4.4l4.2-7.4h-8.4z",
    ];

    /// <param name="bar">How far this curve's bars start from their x, and their width.</param>
    /// <param name="band">Draw a line's intervals as a shaded band.</param>
    public static void Draw(Markup svg, Curve curve, int index, Scale x, Scale y, (double Offset, double Width) bar, bool band)
    {
        var series = curve.Series;
        var shown = Enumerable.Range(0, Math.Min(series.X.Count, series.Y.Count))
            .Where(at => x.Holds(series.X[at]) && y.Holds(series.Y[at])).ToList();
        var centre = series.Style == SeriesStyle.Bars ? bar.Offset + (bar.Width / 2) : 0;
        List<(double X, double Y)> Places(IReadOnlyList<double> values) => shown.ConvertAll(at =>
            (x.Place(series.X[at]) + centre, y.Place(at < values.Count && y.Holds(values[at]) ? values[at] : series.Y[at])));

        var places = Places(series.Y);
        Open(svg, curve, index).Add($"<title>{series.Name}</title>");
        if (series is { Low: { } low, High: { } high } && curve.Colour != Curve.Neutral)
        {
            DrawIntervals(svg, curve, Places(low), Places(high), band);
        }

        if (series.Style == SeriesStyle.Bars)
        {
            var bars = new Markup();
            places.ForEach(top => bars.Add($"M{top.X - (bar.Width / 2)} {y.Baseline}V{top.Y}h{bar.Width}V{y.Baseline}z"));
            Fill(svg, curve, bars);
        }
        else if (series.Style != SeriesStyle.Markers)
        {
            var fall = places.TakeLast(series.EndsAtZero ? 1 : 0).Select(last => (last.X, y.Baseline));
            Stroke(svg, curve, Path(Corners(places, series.Style).Concat(fall)));
        }

        if (IsMarked(curve))
        {
            var markers = new Markup();
            places.ForEach(place => markers.Add($"M{place.X} {place.Y}{Shapes[curve.Pattern % Shapes.Length]}"));
            svg.Add($"""<path d="{markers}" fill="currentColor"/>""");
        }

        svg.Add($"</g>");
    }

    /// <summary>The sample of a curve in a legend.</summary>
    public static void DrawKey(Markup svg, Curve curve, int index)
    {
        Open(svg, curve, index);
        if (curve.Series.Style == SeriesStyle.Bars)
        {
            Fill(svg, curve, new Markup().Add($"M7 2h16v10h-16z"));
        }
        else if (curve.Series.Style != SeriesStyle.Markers)
        {
            Stroke(svg, curve, new Markup().Add($"M0 7H{KeyWidth}"));
        }

        if (IsMarked(curve))
        {
            svg.Add($"""<path d="M15 7{Shapes[curve.Pattern % Shapes.Length]}" fill="currentColor"/>""");
        }

        svg.Add($"</g>");
    }

    private static bool IsMarked(Curve curve) => curve.Colour != Curve.Neutral && curve.Series switch
    {
        { Style: SeriesStyle.Markers } or { Style: SeriesStyle.Steps, X.Count: 1 } => true,
        var series => series.Style == SeriesStyle.Line && series.X.Count <= MaxMarkedValues,
    };

    private static Markup Open(Markup svg, Curve curve, int index) => curve.Colour == Curve.Neutral
        ? svg.Add($"""<g class="curve n{index} neutral" color="#555555">""")
        : svg.Add($"""<g class="curve n{index} c{curve.Colour % Colours.Length}" color="{Colours[curve.Colour % Colours.Length]}">""");

    private static void Stroke(Markup svg, Curve curve, Markup path)
    {
        var (width, opacity) = curve.Colour == Curve.Neutral ? (7, 0.28) : (2, 1);
        svg.Add($"""<path d="{path}" fill="none" stroke="currentColor" stroke-width="{width}" stroke-opacity="{opacity}" """)
            .Add($"""stroke-linejoin="round" stroke-dasharray="{Dashes[curve.Pattern % Dashes.Length]}"/>""");
    }

    private static void Fill(Markup svg, Curve curve, Markup path) =>
        svg.Add($"""<path d="{path}" fill="currentColor" fill-opacity="{0.8 - (0.3 * (curve.Pattern % 3))}" stroke="currentColor"/>""");

    private static void DrawIntervals(Markup svg, Curve curve, List<(double X, double Y)> low, List<(double X, double Y)> high, bool band)
    {
        var style = curve.Series.Style;
        if (IsMarked(curve) || style == SeriesStyle.Bars)
        {
            var whiskers = new Markup();
            foreach (var (from, to) in low.Zip(high))
            {
                whiskers.Add($"M{from.X - 3} {from.Y}h6m-3 0V{to.Y}m-3 0h6");
            }

            svg.Add($"""<path d="{whiskers}" fill="none" stroke="currentColor"/>""");
        }
        else if (band)
        {
            var outline = Path([.. Corners(high, style), .. Corners(low, style).Reverse()]);
            svg.Add($"""<path d="{outline}" fill="currentColor" fill-opacity="0.14"/>""");
        }
    }

    private static IEnumerable<(double X, double Y)> Corners(List<(double X, double Y)> places, SeriesStyle style) =>
        style == SeriesStyle.Steps
            ? places.SelectMany((place, at) => at == 0 ? [place] : new[] { (places[at - 1].X, place.Y), place })
            : places;

    private static Markup Path(IEnumerable<(double X, double Y)> corners)
    {
        var path = new Markup();
        (double X, double Y)? last = null;
        foreach (var (x, y) in corners.Select(corner => (Math.Round(corner.X, 1), Math.Round(corner.Y, 1))))
        {
            _ = last switch
            {
                null => path.Add($"M{x} {y}"),
                var (lastX, lastY) when lastX == x => lastY == y ? path : path.Add($"V{y}"),
                var (_, lastY) => lastY == y ? path.Add($"H{x}") : path.Add($"L{x} {y}"),
            };
            last = (x, y);
        }

        return path;
    }
}
