using Certify.Core.Options;

namespace Certify.Core.Sweeps;

/// <summary>Expands a sweep file's <c>points</c> and <c>sweep</c> grid into the settings of each point.</summary>
internal static class SweepGrid
{
    public const int MaxPoints = 10_000;

    /// <summary>The listed points in order, each crossed with the grid, whose last key changes fastest.</summary>
    /// <param name="overrides">They win over everything in the file, and fix an axis of the grid that has their key.</param>
    /// <returns>Each point's settings, the changes that set it apart, and the name that the user gave it.</returns>
    public static IEnumerable<(Mapping Settings, IReadOnlyList<Entry> Changes, string? Name)> Expand(
        Mapping file, IReadOnlyList<Entry> overrides)
    {
        var gridOverrides = overrides.Where(entry => entry.Key.StartsWith("sweep.", StringComparison.OrdinalIgnoreCase)).ToList();
        var structural = overrides.Where(entry => Mapping.SameName(entry.Key, "sweep") || Mapping.SameName(entry.Key, "points")).ToList();
        var values = overrides.Except(gridOverrides).Except(structural).ToList();
        file = structural.Aggregate(file, Keys.Set);

        var added = gridOverrides.ConvertAll(entry => entry with { Key = entry.Key["sweep.".Length..] });
        var axes = Axes(file["sweep"], "").Where(axis => !values.Concat(added).Any(entry => Mapping.SameName(entry.Key, axis.Key)))
            .Concat(added).Select(Values).ToList();
        var points = Points(file["points"]);
        var count = axes.Aggregate((double)points.Count, (product, axis) => product * axis.Count);
        if (count > MaxPoints)
        {
            throw new InputException(
                $"{(file["sweep"] ?? file).Origin.Place}: the sweep has {count:N0} points; the limit is {MaxPoints:N0}. Split it.");
        }

        var common = file.Without("sweep", "points", "$schema").Entries.OrderBy(entry => entry.Key.Contains('.'))
            .Aggregate(file with { Entries = [] }, Keys.Set);
        var grid = axes.Aggregate<List<Entry>, IEnumerable<Entry[]>>(
            [[]], (cells, axis) => cells.SelectMany(cell => axis.Select(value => (Entry[])[.. cell, value])));
        foreach (var point in points)
        {
            if (point.Entries.FirstOrDefault(entry => axes.Exists(axis => Mapping.SameName(axis[0].Key, entry.Key))) is { } clash)
            {
                throw new InputException($"{clash.Origin.Place}: {clash.Key} is set both here and under sweep. Keep one.");
            }
        }

        return from point in points
               from cell in grid
               let name = (point["name"] as Scalar)?.Text
               let changes = point.Without("name").Entries.Concat(cell).ToList()
               let ordered = changes.OrderBy(entry => entry.Key.Contains('.')).Concat(values)
               let naming = (name is null ? changes : [.. cell])
                   .Where(change => !values.Exists(entry => Mapping.SameName(entry.Key, change.Key)))
               select (ordered.Aggregate(common, Keys.Set), (IReadOnlyList<Entry>)[.. naming], name);
    }

    private static IEnumerable<Entry> Axes(Setting? grid, string prefix) => grid switch
    {
        null or Scalar { Text: null } => [],
        Mapping mapping => mapping.Entries.SelectMany(entry =>
            entry.Value is Mapping ? Axes(entry.Value, Keys.Join(prefix, entry.Key)) : [entry with { Key = Keys.Join(prefix, entry.Key) }]),
        _ => throw new InputException($"{grid.Origin.Place}: sweep must map keys to lists, such as {{method.sigma: [0.25, 0.5]}}."),
    };

    private static List<Entry> Values(Entry axis) => axis.Value switch
    {
        Sequence { Items.Count: 0 } =>
            throw new InputException($"{axis.Origin.Place}: the grid over {axis.Key} is empty. List a value or more."),
        Sequence list => [.. list.Items.Select(item => axis with { Value = item })],
        _ => [axis],
    };

    private static List<Mapping> Points(Setting? points) => points switch
    {
        null or Scalar { Text: null } => [new Mapping([], new Origin("", ""))],
        Sequence { Items.Count: > 0 } list when list.Items.All(item => item is Mapping) => [.. list.Items.Cast<Mapping>()],
        _ => throw new InputException($"{points.Origin.Place}: points must be a list of mappings, such as - {{method.sigma: 0.25}}."),
    };
}
