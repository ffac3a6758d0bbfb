using Certify.Core.Summaries;
using Certify.Core.Sweeps;

namespace Certify.Core.Results;

/// <summary>The figures that methods draw across points. A method is only ever shown points that may be compared.</summary>
internal static class SpanningFigures
{
    /// <param name="points">One for each of the sweep's.</param>
    public static Figures Of(Sweep sweep, IReadOnlyList<PointSummary> points)
    {
        List<(string? Threat, Figures Figures)> Compare(Func<ThreatModel?, ThreatModel?> shared) =>
        [
            .. from point in points.Index()
               group (sweep.Settings(point.Index), point.Item) by (point.Item.Method, Threat: shared(point.Item.Threat)) into alike
               select (alike.Key.Threat?.ToString(), sweep.Catalog.Get(alike.Key.Method).Compare([.. alike])),
        ];

        var (ofOneSize, ofOneKind) = (Compare(threat => threat), Compare(threat => threat?.OfAnySize()));
        IEnumerable<Plot> Plots(List<(string? Threat, Figures Figures)> parts, bool spanning) =>
            from part in parts
            from plot in part.Figures.Plots
            where plot.SpansSizes == spanning
            select plot with { Threat = plot.Threat ?? part.Threat };

        return new Figures
        {
            Tables = [.. ofOneSize.SelectMany(part => part.Figures.Tables.Select(table => table with { Threat = part.Threat }))],
            Plots = [.. Plots(ofOneKind, spanning: true), .. Plots(ofOneSize, spanning: false)],
            Galleries = [.. ofOneSize.SelectMany(part => part.Figures.Galleries)],
        };
    }
}
