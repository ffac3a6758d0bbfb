using Certify.Core.Summaries;
using Certify.Methods.Shared.Voting.Radii;

namespace Certify.Methods.Hierarchical;

/// <summary>Certified accuracy against the size of the change, a curve for each number of changed entities.</summary>
internal sealed class SizeCurves(string noun)
{
    private const int CurveSteps = 100;

    private static readonly (string Id, string Title, Func<HierarchicalCertificate, IEnumerable<double?>?> Sizes)[] Measures =
    [
        ("epsilon", "ℓ2 length of the change", certificate => certificate.MaxEpsilon),
        ("deletions", "ones deleted", certificate => certificate.MaxDeletions?.Select(bits => (double?)bits)),
        ("additions", "ones added", certificate => certificate.MaxAdditions?.Select(bits => (double?)bits)),
    ];

    // Only the correct items with a certificate are held.
    private readonly SortedDictionary<(int Measure, int Entities), RadiusTotals> _curves = [];
    private int _items;

    /// <param name="certificate">Null for a failed item.</param>
    public void Add(HierarchicalCertificate? certificate)
    {
        _items++;
        for (var measure = 0; certificate is { Correct: 1 } && measure < Measures.Length; measure++)
        {
            foreach (var (index, size) in (Measures[measure].Sizes(certificate) ?? []).Index().Where(size => size.Item is not null))
            {
                _curves.TryAdd((measure, index + 1), new RadiusTotals());
                _curves[(measure, index + 1)].Add(new RadiusCertificate(certificate.Predict, size!.Value, 1));
            }
        }
    }

    public IEnumerable<Plot> Plots() =>
        from curve in _curves
        where curve.Value.LargestRadius > 0
        group Curve(curve.Key.Entities, curve.Value) by Measures[curve.Key.Measure] into plot
        select new Plot(
            $"certified-accuracy-{plot.Key.Id}",
            $"Certified accuracy by {plot.Key.Title}, for r changed {noun}",
            new Axis(plot.Key.Title),
            new Axis("Certified accuracy", ValueFormat.Percent),
            [.. plot])
        {
            SpansSizes = true,
        };

    private Series Curve(int entities, RadiusTotals totals)
    {
        var sizes = totals.Steps(CurveSteps);
        return new Series(
            $"r = {entities}", sizes, [.. sizes.Select(size => (double)totals.CertifiedAt(size).Count / _items)], SeriesStyle.Steps);
    }
}
