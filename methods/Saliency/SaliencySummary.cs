using System.Text.Json.Nodes;
using Certify.Core.Statistics;
using Certify.Core.Summaries;
using Certify.Methods.Saliency.Maps;
using Certify.Methods.Shared.Voting.Radii;

namespace Certify.Methods.Saliency;

/// <summary>Certified overlap as a share of K, by radius and by K. A failed item counts as 0 everywhere.</summary>
internal sealed class SaliencySummary
{
    private const int CurveSteps = 10;

    // The paper's line, and the bars that make a 95% interval for it over 64 images.
    private const double Percentile = 0.6;
    private const double BarWidth = 0.12;

    private static readonly double[] Shares = [0.01, 0.02, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5];

    private readonly SaliencyOptions _options;
    private readonly int _elements;
    private readonly int _k;
    private readonly double[] _curve;
    private readonly Dictionary<(int K, double Radius), List<double>> _overlaps;
    private readonly List<double> _certified = [];

    public SaliencySummary(SaliencyOptions options, int elements)
    {
        (_options, _elements, _k) = (options, elements, options.K.Of(elements));
        var farthest = Math.Max(options.TableRadii[^1], options.Epsilon);
        _curve = [.. Enumerable.Range(0, CurveSteps + 1).Select(step => farthest * step / CurveSteps).Distinct()];
        _overlaps = _curve.Concat(options.TableRadii).Append(options.Epsilon).Select(radius => (_k, radius))
            .Concat(Shares.Select(share => (SizeOf(share), options.Epsilon))).Distinct().ToDictionary(key => key, _ => new List<double>());
    }

    public void Add(TopKCertificate certificate, SaliencyCertificate stated)
    {
        _certified.Add((double)stated.CertifiedElements / _k);
        foreach (var ((k, radius), overlaps) in _overlaps)
        {
            overlaps.Add((double)certificate.Overlap(k, radius) / k);
        }
    }

    public void AddFailed()
    {
        foreach (var values in _overlaps.Values.Append(_certified))
        {
            values.Add(0);
        }
    }

    /// <param name="largest">The radius past which no map could be certified.</param>
    public MethodSummary Finish(Gallery gallery, double largest)
    {
        var (overlaps, radii) = (_overlaps[(_k, _options.Epsilon)], _options.TableRadii);
        var nonEmpty = new Share(overlaps.Count(overlap => overlap > 0), overlaps.Count);
        var metrics = new JsonObject
        {
            ["k"] = _k,
            ["radius"] = _options.Epsilon,
            ["certified_overlap"] = Mean(overlaps),
            ["certified_overlap_p60"] = Reached(overlaps, Percentile),
            ["certified_elements"] = Mean(_certified),
            ["non_empty"] = nonEmpty.Value,
            ["overlap_by_radius"] = new JsonArray([.. radii.Select(radius => Entry(_k, radius))]),
            ["overlap_by_k"] = new JsonArray([.. Shares.Select(SizeOf).Distinct().Select(k => Entry(k, _options.Epsilon))]),
        };
        Column[] columns =
        [
            new("K", ValueFormat.Integer), new("Radius", ValueFormat.Number),
            Rate("Mean overlap"), Rate("60% of items reach"), Rate("Certified elements"), Rate("Non-empty"),
        ];
        Cell OverlapAt(double radius) => RadiusGrid.Marked(Mean(_overlaps[(_k, radius)]), radius, largest);
        Cell[] shares = [Mean(overlaps), Reached(overlaps, Percentile), Mean(_certified), nonEmpty.ToCell()];
        Cell[] row = [_k, _options.Epsilon, .. shares.Select(share => RadiusGrid.Marked(share, _options.Epsilon, largest))];
        var figures = new Figures
        {
            Tables =
            [
                new("certified-overlap", "Certified top-K overlap, as a share of K", columns, [row]) { Stacked = true },
                new("overlap-by-radius", "Mean certified overlap by ℓ2 radius", [.. radii.Select(radius => Rate($"r={radius:G4}"))],
                    [[.. radii.Select(OverlapAt)]]) { Stacked = true },
            ],
            Plots = overlaps.Count == 0 ? [] :
            [
                Curve("radius", "ℓ2 radius", ValueFormat.Number, _curve, radius => (_k, radius)) with { SpansSizes = true },
                Curve("k", "K as a share of the elements", ValueFormat.Percent, Shares, share => (SizeOf(share), _options.Epsilon)),
            ],
            Galleries = [gallery],
        };
        var claim =
            $"For each item, with probability {1 - _options.Alpha:0.##########%}, the certified number of its map's top {_k} elements "
            + $"stay in the top {_k} of the exact smoothed map at every input within ℓ2 distance {_options.Epsilon:G4}. "
            + "The map explains one fixed class; nothing is claimed of the prediction.";
        return new MethodSummary(claim, metrics, figures);
    }

    private static Column Rate(string title) => new(title, ValueFormat.Percent, Better.Higher);

    private static double? Mean(List<double> values) => values.Count == 0 ? null : values.Average();

    /// <summary>The largest value that this share of the items reach.</summary>
    private static double? Reached(List<double> values, double share) =>
        values.Count == 0 ? null : values.OrderDescending().ElementAt(TopSize.Share(share).Of(values.Count) - 1);

    private int SizeOf(double share) => TopSize.Share(share).Of(_elements);

    private JsonObject Entry(int k, double radius) => new()
    {
        ["k"] = k,
        ["radius"] = radius,
        ["mean"] = Mean(_overlaps[(k, radius)]),
        ["p60"] = Reached(_overlaps[(k, radius)], Percentile),
    };

    private Plot Curve(string id, string axis, ValueFormat format, double[] xs, Func<double, (int K, double Radius)> at)
    {
        double[] Line(double share) => [.. xs.Select(x => Reached(_overlaps[at(x)], share) ?? 0)];

        var series =
            new Series("Certified overlap", xs, Line(Percentile)) { Low = Line(Percentile + BarWidth), High = Line(Percentile - BarWidth) };
        return new Plot(
            $"overlap-by-{id}", $"Certified overlap by {axis}", new(axis, format), new("Overlap / K", ValueFormat.Percent), [series])
        {
            Note = "The overlap that 60% of the items reach, between those that 72% and 48% reach.",
        };
    }
}
