using Certify.Core.Statistics;
using Certify.Core.Summaries;

namespace Certify.Methods.Shared.Voting.Radii;

/// <summary>The radii of a group of items. Wrong, abstained and failed items stay in every denominator.</summary>
internal sealed class RadiusTotals
{
    private readonly List<double> _correct = [];
    private int _abstained;

    public int Items { get; private set; }

    public Share Abstentions => new(_abstained, Items);

    /// <summary>The mean radius, counting 0 for an item that is not both certified and correct.</summary>
    public double? AverageRadius => Items == 0 ? null : _correct.Sum() / Items;

    public double LargestRadius => _correct.DefaultIfEmpty().Max();

    public void Add(RadiusCertificate? certificate)
    {
        Items++;
        _abstained += certificate is { Predict: < 0 } ? 1 : 0;
        if (certificate is { Correct: 1 })
        {
            _correct.Add(certificate.Radius);
        }
    }

    /// <summary>The items that are correct with at least this radius.</summary>
    public Share CertifiedAt(double radius) => new(_correct.Count(certified => certified >= radius), Items);

    /// <param name="largest">The largest radius that any item could get, where that is known.</param>
    public Cell CellAt(double radius, double? largest) => RadiusGrid.Marked(CertifiedAt(radius).ToCell(), radius, largest);

    /// <summary>0 and the radii at which certified accuracy falls, thinned evenly to about <paramref name="limit"/>.</summary>
    public IReadOnlyList<double> Steps(int limit)
    {
        double[] all = [.. _correct.Append(0).Distinct().Order()];
        var gap = all.Length > limit ? all[^1] / limit : 0;
        var kept = new List<double>();
        foreach (var radius in all)
        {
            if (kept.Count == 0 || radius - kept[^1] >= gap || radius == all[^1])
            {
                kept.Add(radius);
            }
        }

        return kept;
    }
}
