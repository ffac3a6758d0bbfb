using Certify.Core.Summaries;
using Points = System.Collections.Generic.IReadOnlyList<
    (Certify.Methods.Conformal.ConformalOptions Options, Certify.Core.Summaries.PointSummary Summary)>;

namespace Certify.Methods.Conformal;

/// <summary>Coverage and set size against σ/ε and against the number of draws, where a sweep varies them.</summary>
internal static class NoiseCurves
{
    private static readonly (string Metric, Axis Axis)[] Figures =
        [("coverage", new("Coverage", ValueFormat.Percent)), ("set_size", new("Set size"))];

    public static Figures Of(Points all)
    {
        Points points = [.. all.Where(point => point.Options.Smooths && point.Summary.Metrics["coverage"] is not null)];
        return new Figures
        {
            Plots =
            [
                .. Against("sigma", new("σ/ε"), points, options => options.Noise / options.Epsilon,
                options => options with { Sigma = null }),
                .. Against("n", new("Noise draws", ValueFormat.Integer, Logarithmic: true), points, options => options.N,
                options => options with { N = 1 }),
            ],
        };
    }

    /// <param name="rest">The options without the one on the axis. Points that agree in them form a curve.</param>
    private static IEnumerable<Plot> Against(
        string id, Axis axis, Points points, Func<ConformalOptions, double> x, Func<ConformalOptions, ConformalOptions> rest)
    {
        // Points at one place differ in something else, such as the model, so each goes to a curve of its own.
        var curves = points.Where(point => double.IsFinite(x(point.Options)))
            .GroupBy(point => (rest(point.Options), x(point.Options))).SelectMany(same => same.Index())
            .GroupBy(entry => (rest(entry.Item.Options), entry.Index), entry => entry.Item)
            .Select(curve => curve.OrderBy(point => x(point.Options)).ToList()).Where(curve => curve.Count > 1).ToList();
        string Name(Points curve) => SetClaims.Label(curve[0].Options) is var label
            && curves.Count(other => SetClaims.Label(other[0].Options) == label) > 1 ? $"{label}, from {curve[0].Summary.Name}" : label;

        return Figures.Where(_ => curves.Count > 0).Select(figure => new Plot(
            $"{figure.Metric}-by-{id}".Replace('_', '-'),
            $"{figure.Axis.Title} by {(id == "n" ? "noise draws" : axis.Title)}",
            axis,
            figure.Axis,
            [.. curves.Select(curve => new Series(
                Name(curve), [.. curve.Select(point => x(point.Options))],
                [.. curve.Select(point => (double)point.Summary.Metrics[figure.Metric]!)]))]));
    }
}
