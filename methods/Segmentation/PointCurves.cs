using Certify.Core.Contract;
using Certify.Core.Summaries;
using Certify.Core.Sweeps;

namespace Certify.Methods.Segmentation;

/// <summary>Plots one metric against another, with a curve through each set of points that differ in one option alone.</summary>
internal static class PointCurves
{
    /// <param name="erase">Puts a constant in place of the option.</param>
    /// <param name="option">Its name, which a curve's name leaves out.</param>
    public static Figures Of<TSettings>(
        IMethod method, IEnumerable<(TSettings Settings, PointSummary Summary)> points, Func<TSettings, TSettings> erase, string option,
        Plot plot, string x, string y)
        where TSettings : class
    {
        var curves = points.Where(point => point.Summary.Metrics[x] is not null && point.Summary.Metrics[y] is not null)
            .GroupBy(point => PointSettings.Write("", method, erase(point.Settings)).Settings.ToJsonString(), point => point.Summary)
            .Select(curve => curve.OrderBy(point => (double)point.Metrics[x]!).ToList()).ToList();
        Series[] series =
        [
            .. curves.Select(curve => new Series(
                Name(curve[0].Name, option) is [_, ..] name ? name : plot.Y.Title,
                [.. curve.Select(point => (double)point.Metrics[x]!)],
                [.. curve.Select(point => (double)point.Metrics[y]!)],
                curve.Count > 1 ? SeriesStyle.Line : SeriesStyle.Markers)),
        ];
        return new Figures { Plots = series.SelectMany(curve => curve.X).Distinct().Count() > 1 ? [plot with { Series = series }] : [] };
    }

    private static string Name(string point, string option) =>
        string.Join('_', point.Split('_').Where(part => !part.StartsWith($"{option}=", StringComparison.Ordinal)));
}
