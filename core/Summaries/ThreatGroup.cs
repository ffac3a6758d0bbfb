namespace Certify.Core.Summaries;

/// <summary>Points with one threat, which alone may share a table, a plot or an envelope.</summary>
/// <param name="Threat">In words; null for points without an attacker, such as predictions.</param>
internal sealed record ThreatGroup(string? Threat, IReadOnlyList<PointSummary> Points)
{
    /// <summary>
    /// In the order of their first points. A log or a table of votes does not say where its attacker acts. It joins the points with the
    /// same change where those all have one space, and the group's name then leaves the space out.
    /// </summary>
    public static IReadOnlyList<ThreatGroup> Of(IReadOnlyList<PointSummary> points)
    {
        var spaces = points.Select(point => point.Threat).OfType<ThreatModel>().Distinct()
            .ToLookup(threat => threat.Change, threat => threat.Space);
        string? Name(ThreatModel? threat) => threat switch
        {
            null => null,
            _ when spaces[threat.Change].Contains(null) && spaces[threat.Change].Count() <= 2 => threat.Change,
            _ => threat.ToString(),
        };

        return [.. points.GroupBy(point => Name(point.Threat)).Select(group => new ThreatGroup(group.Key, [.. group]))];
    }
}
