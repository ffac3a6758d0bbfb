using Certify.Core.Summaries;

namespace Certify.Methods.Shared.Comparisons;

/// <summary>Plots a metric against the threat's size, with a curve through each set of points that differ in one option alone.</summary>
internal static class PointCurves
{
    /// <param name="option">Its name, which a curve's name leaves out.</param>
    public static Figures Of<TSettings>(
        IEnumerable<(TSettings Settings, PointSummary Summary)> points, string option, Plot plot, string x, string y)
    {
        var curves = points.Where(point => point.Summary.Metrics[x] is not null && point.Summary.Metrics[y] is not null)
            .Along(option)
            .Select(curve => curve.OrderBy(point => (double)point.Metrics[x]!).ToList()).ToList();
        Series[] series =
        [
            .. curves.Select(curve => new Series(
                Name(curve[0].Name, option) is [_, ..] name ? name : plot.Y.Title,
                [.. curve.Select(point => (double)point.Metrics[x]!)],
                [.. curve.Select(point => (double)point.Metrics[y]!)],
                curve.Count > 1 ? SeriesStyle.Line : SeriesStyle.Markers)),
        ];
        var varies = series.SelectMany(curve => curve.X).Distinct().Count() > 1;
        return new Figures { Plots = varies ? [plot with { Series = series, SpansSizes = true }] : [] };
    }

    private static string Name(string point, string option) =>
        string.Join('_', point.Split('_').Where(part => !part.StartsWith($"{option}=", StringComparison.Ordinal)));
}
