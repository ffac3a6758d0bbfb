using System.Reflection;
using System.Text.Json.Nodes;
using Certify.Core.Contract;
using Certify.Core.Options;

namespace Certify.Core.Sweeps;

/// <summary>The values of options marked <see cref="SettledAttribute"/> that the user left open, by dotted key.</summary>
internal static class SettledOptions
{
    /// <summary>The point with today's default for each open option that has one.</summary>
    public static PointPlan WithDefaults(PointPlan point, MethodCatalog catalog) => Settle(point, catalog, (_, mark) => mark.Default);

    /// <summary>The point with what its inspection chose for the options that were still open.</summary>
    public static PointPlan WithChoices(PointPlan point, InspectionResult inspection, MethodCatalog catalog) =>
        WithValues(point, inspection.Choices, catalog);

    /// <summary>The point with those of the values that are for options which it has and leaves open.</summary>
    public static PointPlan WithValues(PointPlan point, IReadOnlyDictionary<string, string> values, MethodCatalog catalog) =>
        Settle(point, catalog, (key, _) => values.GetValueOrDefault(key));

    /// <summary>A stored point with all that it keeps, also for options that came after it was stored.</summary>
    public static PointPlan AsStored(PointPlan point, SweepPlan plan, MethodCatalog catalog) =>
        plan.Format < SweepPlan.FirstFormatWithSettled ? Settle(point, catalog, (_, mark) => mark.Earlier) : point;

    /// <summary>The asked point, with the stored one's value for each option that it leaves open and that was settled then too.</summary>
    public static PointPlan Inherit(PointPlan asked, PointPlan stored)
    {
        var kept = new SortedDictionary<string, string>(StringComparer.Ordinal);
        foreach (var (key, value) in Of(asked).Where(settled => Find(stored.Settings, settled.Key) is not null).Concat(Of(stored)))
        {
            kept[key] = value;
        }

        return asked with { Settled = kept.Count > 0 ? kept : null };
    }

    /// <summary>The point's settings with the settled values in the places that the user left open.</summary>
    public static JsonObject Applied(PointPlan point)
    {
        var settings = point.Settings.DeepClone().AsObject();
        foreach (var (key, value) in Of(point))
        {
            var dot = key.LastIndexOf('.');
            if ((dot < 0 ? settings : Find(settings, key[..dot])) is JsonObject parent)
            {
                parent[key[(dot + 1)..]] ??= value;
            }
        }

        return settings;
    }

    private static IEnumerable<KeyValuePair<string, string>> Of(PointPlan point) => point.Settled?.AsEnumerable() ?? [];

    private static JsonNode? Find(JsonObject settings, string key) =>
        key.Split('.').Aggregate<string, JsonNode?>(settings, (node, name) => (node as JsonObject)?[name]);

    private static PointPlan Settle(PointPlan point, MethodCatalog catalog, Func<string, SettledAttribute, string?> choose)
    {
        var settled = new SortedDictionary<string, string>(Of(point).ToDictionary(), StringComparer.Ordinal);
        foreach (var (key, mark) in Open(PointSettings.Read(point, catalog), parent: ""))
        {
            if (choose(key, mark) is { } value)
            {
                settled[key] = value;
            }
        }

        return point with { Settled = settled.Count > 0 ? settled : null };
    }

    private static IEnumerable<(string Key, SettledAttribute Mark)> Open(object record, string parent) =>
        OptionSchema.Of(record.GetType()).SelectMany(option => option.Property.GetValue(record) switch
        {
            null when option.Property.GetCustomAttribute<SettledAttribute>() is { } mark && Applies(mark, record) =>
                [(Keys.Join(parent, option.Name), mark)],
            { } inner when option.Kind == OptionKind.Record => Open(inner, Keys.Join(parent, option.Name)),
            _ => [],
        });

    private static bool Applies(SettledAttribute mark, object record) =>
        mark.Needs is null || record.GetType().GetProperty(mark.Needs)!.GetValue(record) is not null;
}
