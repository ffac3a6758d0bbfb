using System.Text.Json.Nodes;
using Certify.Core.Statistics;
using Certify.Core.Summaries;

namespace Certify.Methods.Hierarchical;

/// <summary>Clean against certified accuracy for one threat: hierarchical smoothing beside the two methods that it joins.</summary>
internal static class ParetoFronts
{
    public const string Hierarchical = "hierarchical";
    public const string NoiseAlone = "noise alone";
    public const string AblationAlone = "ablation alone";

    private const string FamilyKey = "family";
    private const string ThreatKey = "threat";
    private const string SmoothedKey = "smoothed_accuracy";
    private const string CertifiedKey = "threat_accuracy";

    /// <summary>Adds a point's place to its metrics, where <see cref="Of"/> finds it, and returns it as a table.</summary>
    /// <param name="smoothed">The items whose selection samples chose the true class: the paper's clean accuracy.</param>
    public static Table Record(JsonObject metrics, string family, string threat, Share smoothed, Share certified)
    {
        (metrics[FamilyKey], metrics[ThreatKey], metrics[SmoothedKey], metrics[CertifiedKey]) =
            (family, threat, smoothed.Value, certified.Value);
        Column[] columns =
        [
            new("Smoothing", ValueFormat.Text),
            new("Threat", ValueFormat.Text),
            new("Smoothed", ValueFormat.Percent, Better.Higher),
            new("Certified", ValueFormat.Percent, Better.Higher),
        ];
        return new Table(
            "threat", "Accuracy against the threat", columns, [[family, threat, smoothed.ToCell(), certified.ToCell()]])
        { Stacked = true };
    }

    /// <summary>One plot for each threat that several points share.</summary>
    public static Figures Of(IEnumerable<(Threat Threat, JsonObject Metrics)> points)
    {
        var plots =
            from point in points
            where point.Metrics[SmoothedKey] is not null
            let metrics = point.Metrics
            group new Place((string)metrics[FamilyKey]!, (string)metrics[ThreatKey]!, (double)metrics[SmoothedKey]!, Certified(metrics))
                by point.Threat into threat
            where threat.Count() > 1
            select threat.ToList();
        return new Figures { Plots = [.. plots.Select(Plot)] };

        static double Certified(JsonObject metrics) => (double)metrics[CertifiedKey]!;
    }

    /// <summary>The places that no other matches in one accuracy and beats in the other, by rising clean accuracy.</summary>
    public static IReadOnlyList<(double Clean, double Certified)> Front(IEnumerable<(double Clean, double Certified)> places)
    {
        var front = new List<(double Clean, double Certified)>();
        foreach (var place in places.OrderDescending().Where(place => front.Count == 0 || place.Certified > front[0].Certified))
        {
            front.Insert(0, place);
        }

        return front;
    }

    private static Plot Plot(List<Place> places, int index)
    {
        var series = new List<Series>();
        var dominated = new List<(double Clean, double Certified)>();
        foreach (var family in places.GroupBy(place => place.Family, place => (place.Clean, place.Certified)))
        {
            var front = Front(family);
            series.Add(ToSeries(family.Key, front, front.Count > 1 ? SeriesStyle.Line : SeriesStyle.Markers));
            dominated.AddRange(family.Except(front));
        }

        // Ablation holds against a change of any size, so its words for the threat are not the sweep's.
        var threat = places.OrderBy(place => place.Family == AblationAlone).First().Threat;
        return new Plot(
            $"pareto-front-{index + 1}",
            $"Pareto fronts: {threat}",
            new Axis("Smoothed accuracy on clean inputs", ValueFormat.Percent),
            new Axis("Certified accuracy", ValueFormat.Percent),
            dominated.Count == 0 ? series : [.. series, ToSeries("behind a front", dominated, SeriesStyle.Markers)]);
    }

    private static Series ToSeries(string name, IReadOnlyList<(double Clean, double Certified)> places, SeriesStyle style) =>
        new(name, [.. places.Select(place => place.Clean)], [.. places.Select(place => place.Certified)], style);

    private sealed record Place(string Family, string Threat, double Clean, double Certified);
}
