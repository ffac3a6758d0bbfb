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
    /// <param name="inReach">Whether a unanimous vote would be certified against the threat.</param>
    public static Table Record(JsonObject metrics, string family, string threat, Share smoothed, Share certified, bool inReach)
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
        Cell[] row = [family, threat, smoothed.ToCell(), inReach || certified.Count > 0 ? certified.ToCell() : Cell.OutOfReach];
        return new Table("threat", "Accuracy against the threat", columns, [row])
        {
            Stacked = true,
            Headline = new Headline("Certified", "Certified accuracy"),
        };
    }

    /// <summary>
    /// One plot for each threat that several points are certified against. Ablation alone holds against a change of any size, and so
    /// against every threat to as many entities.
    /// </summary>
    /// <param name="points">Each with the number of entities that its threat changes.</param>
    public static Figures Of(IEnumerable<(int Entities, PointSummary Summary)> points)
    {
        List<Place> places =
        [
            .. from point in points
               let metrics = point.Summary.Metrics
               where metrics[SmoothedKey] is not null
               select new Place(
                   (string)metrics[FamilyKey]!, (string)metrics[ThreatKey]!, point.Entities, point.Summary.Threat?.Space,
                   (double)metrics[SmoothedKey]!, (double)metrics[CertifiedKey]!),
        ];
        var threats = places.DistinctBy(place => place.Threat)
            .Where(own => !own.Unbounded || places.TrueForAll(other => other.Unbounded || other.Entities != own.Entities));
        var fronts = threats
            .Select(own => places.FindAll(other => other.Threat == own.Threat || (other.Unbounded && other.Entities == own.Entities)));
        return new Figures { Plots = [.. fronts.Where(front => front.Count > 1).Select(Plot)] };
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

        var named = places.OrderBy(place => place.Unbounded).First();
        return new Plot(
            $"pareto-front-{index + 1}",
            $"Pareto fronts: {named.Threat}",
            new Axis("Smoothed accuracy without attack", ValueFormat.Percent),
            new Axis("Certified accuracy", ValueFormat.Percent),
            dominated.Count == 0 ? series : [.. series, ToSeries("behind a front", dominated, SeriesStyle.Markers)])
        {
            SpansSizes = true,
            Threat = named.Space,
            Note = !named.Unbounded && places.Exists(place => place.Unbounded)
                ? "Ablation alone holds against a change of any size, and so against this one."
                : null,
        };
    }

    private static Series ToSeries(string name, IReadOnlyList<(double Clean, double Certified)> places, SeriesStyle style) =>
        new(name, [.. places.Select(place => place.Clean)], [.. places.Select(place => place.Certified)], style);

    private sealed record Place(string Family, string Threat, int Entities, string? Space, double Clean, double Certified)
    {
        public bool Unbounded => Family == AblationAlone;
    }
}
