using Certify.Core.Summaries;

namespace Certify.Client.Reports.Plots;

/// <summary>The highest of several series at every x that any of them has.</summary>
internal static class Envelope
{
    public const string Name = "Upper envelope (no single classifier)";

    private const int MaxValues = 2000;

    public static Series Of(IReadOnlyList<Series> all)
    {
        var sorted = all.Select(series => (series.Style, Values: series.X.Zip(series.Y).OrderBy(value => value.First).ToArray()))
            .Select(series => (series.Style, X: series.Values.Select(value => value.First).ToArray(), series.Values)).ToList();
        var xs = sorted.SelectMany(series => series.X).Distinct().Order().ToList();

        // Leaving out values of a falling staircase only lowers it.
        var stride = (xs.Count / MaxValues) + 1;
        xs = [.. xs.Where((_, index) => index % stride == 0 || index == xs.Count - 1)];
        var style = all.All(series => series.Style == SeriesStyle.Steps) ? SeriesStyle.Steps : SeriesStyle.Line;
        return new Series(Name, xs, [.. xs.Select(x => sorted.Max(series => At(x, series.X, series.Values, series.Style)))], style)
        {
            EndsAtZero = all.All(series => series.EndsAtZero),
        };
    }

    private static double At(double x, double[] xs, (double X, double Y)[] values, SeriesStyle style)
    {
        var found = Array.BinarySearch(xs, x);
        if (found >= 0)
        {
            return values[found].Y;
        }

        if (~found == 0 || ~found == xs.Length)
        {
            return double.NegativeInfinity;
        }

        var (before, after) = (values[~found - 1], values[~found]);
        return style == SeriesStyle.Steps ? after.Y : double.Lerp(before.Y, after.Y, (x - before.X) / (after.X - before.X));
    }
}
