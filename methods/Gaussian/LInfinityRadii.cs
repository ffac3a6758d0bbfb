using System.Text.Json.Nodes;
using Certify.Core.Summaries;
using Certify.Methods.Shared.Voting.Radii;

namespace Certify.Methods.Gaussian;

/// <summary>The ℓ∞ certificate inside an ℓ2 one. As ‖δ‖₂ ≤ √d·‖δ‖∞, the ℓ∞ radius is the ℓ2 radius over √d.</summary>
/// <param name="values">d: the values of one input, before any resizing for the model.</param>
internal sealed class LInfinityRadii(int values, bool pixels)
{
    private const double GreyLevel = 1.0 / 255;

    // The sizes of ℓ∞ attacks that papers print, and half of the smallest for large images.
    private static readonly double[] UsualLevels = [0.5, 1, 2, 4, 8, 16];

    /// <summary>Adds the ℓ∞ table and metrics to the summary that <paramref name="l2"/> made of these rows.</summary>
    public MethodSummary AddTo(MethodSummary summary, RadiusSummary l2, IEnumerable<RadiusRow> rows)
    {
        var totals = new RadiusTotals();
        foreach (var row in rows)
        {
            totals.Add(row.Certificate);
        }

        var root = Math.Sqrt(values);
        var radii = Radii(l2, root);
        var average = (double?)summary.Metrics["average_certified_radius"] / root;
        summary.Metrics["linf_per_l2"] = 1 / root;
        summary.Metrics["average_certified_radius_linf"] = average;
        summary.Metrics["certified_accuracy_linf"] = new JsonArray([.. radii.Select(radius => new JsonObject
        {
            ["radius"] = radius.LInfinity,
            ["accuracy"] = totals.CertifiedAt(radius.L2).Value,
        })]);

        Column[] columns =
        [
            new("Avg radius", ValueFormat.Number, Better.Higher),
            .. radii.Select(radius => new Column($"ε={radius.Title}", ValueFormat.Percent, Better.Higher)),
        ];
        Cell[] cells = [average, .. radii.Select(radius => totals.CellAt(radius.L2, l2.Largest))];
        var table = new Table("certified-accuracy-linf", "Certified accuracy by ℓ∞ radius", columns, [cells])
        {
            Stacked = true,
            Note = $"An item's ℓ∞ radius is its ℓ2 radius over √{values}.",
        };
        return summary with { Figures = summary.Figures with { Tables = [.. summary.Figures.Tables, table] } };
    }

    /// <summary>Grey levels where any can be reached. Early stopping settles only its own radii, so then those are converted.</summary>
    private List<(double LInfinity, double L2, string Title)> Radii(RadiusSummary l2, double root)
    {
        var levels = UsualLevels.Where(level => level * GreyLevel * root <= l2.Radii!.Max()).ToList();
        if (pixels && levels.Count > 0 && l2.Stop?.Options.Radii is null)
        {
            return levels.ConvertAll(level => (level * GreyLevel, level * GreyLevel * root, $"{level}/255"));
        }

        return [.. l2.Radii!.Distinct().Order().Select(radius => (radius / root, radius, RadiusGrid.Text(radius / root)))];
    }
}
