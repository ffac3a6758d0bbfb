using System.Text.Json.Nodes;
using Certify.Core.Contract;
using Certify.Core.Options;

namespace Certify.Core.Sweeps;

/// <summary>Gives each option that <c>sweep</c> or <c>points</c> sets a field in every result row: <see cref="PointPlan.Swept"/>.</summary>
internal sealed class SweptOptions
{
    private const string MethodPrefix = "method.";
    private const string MethodName = "method.name";

    private static readonly string[] CommonFields = ["point", "idx", "id", "label", "seconds", "error"];

    private readonly OrderedDictionary<string, OptionKind> _keys = [];

    /// <summary>Notes the options that a point's changes set, under their own names and not as the user spelt them.</summary>
    public void Note(IEnumerable<Entry> changes, IMethod method)
    {
        foreach (var (key, kind) in changes.SelectMany(Leaves).Select(key => Resolve(key, method.SettingsType)))
        {
            _keys.TryAdd(key, kind);
        }
    }

    /// <summary>The points with the value of each option noted, which is null where a point has none.</summary>
    public IReadOnlyList<PointPlan> AddTo(IReadOnlyList<PointPlan> points)
    {
        var columns = _keys.Select(option => (Name: ShortName(option.Key), Values: Values(points, option.Key, option.Value))).ToList();
        JsonObject Fields(int point) => new(columns.Select(column => KeyValuePair.Create(column.Name, column.Values[point])));

        return columns.Count == 0 ? points : [.. points.Select((point, index) => point with { Swept = Fields(index) })];
    }

    /// <summary>The plan with a longer name for each option whose own is a field of some row, as <c>n</c> is.</summary>
    public static SweepPlan AvoidRowFields(SweepPlan plan, MethodCatalog catalog)
    {
        if (plan.Points.All(point => point.Swept is null))
        {
            return plan;
        }

        var sweep = new Sweep(plan, catalog);
        var taken = plan.Samplings.SelectMany(sampling => sweep.Certifier(sampling.Points[0]).Fields).Concat(CommonFields).ToHashSet();
        string Name(string name) => !taken.Contains(name) ? name
            : plan.Points.Any(point => point.Settings.ContainsKey(name)) ? $"sweep.{name}"
            : MethodPrefix + name;
        JsonObject? Renamed(JsonObject? fields) =>
            fields is null ? null : new(fields.Select(field => KeyValuePair.Create(Name(field.Key), field.Value?.DeepClone())));

        return plan with { Points = [.. plan.Points.Select(point => point with { Swept = Renamed(point.Swept) })] };
    }

    private static IEnumerable<string> Leaves(Entry change) => change.Value is Mapping mapping
        ? mapping.Entries.SelectMany(entry => Leaves(entry with { Key = Keys.Join(change.Key, entry.Key) }))
        : [change.Key];

    private static (string Key, OptionKind Kind) Resolve(string written, Type settings)
    {
        if (Mapping.SameName(written, "method") || Mapping.SameName(written, MethodName))
        {
            return (MethodName, OptionKind.Text);
        }

        var key = "";
        var type = settings;
        foreach (var name in written.Split('.'))
        {
            // A key that a later change replaced need not be an option at all.
            if (OptionSchema.Of(type).FirstOrDefault(option => option.IsNamed(name)) is not { } option)
            {
                return (written, OptionKind.Text);
            }

            key = Keys.Join(key, option.Name);
            type = option.Type;
            if (option.Kind != OptionKind.Record)
            {
                return (key, option.Kind);
            }
        }

        return OptionSchema.Of(type).FirstOrDefault(option => option.Attribute.Shorthand) is { } shorthand
            ? (Keys.Join(key, shorthand.Name), shorthand.Kind)
            : (key, OptionKind.Record);
    }

    private static List<JsonNode?> Values(IReadOnlyList<PointPlan> points, string key, OptionKind kind)
    {
        JsonNode? ValueIn(PointPlan point) =>
            key.Split('.').Aggregate<string, JsonNode?>(point.Settings, (node, name) => (node as JsonObject)?[name])?.DeepClone();

        var values = points.Select(ValueIn).ToList();
        return kind == OptionKind.Path ? WithoutCommonFolder([.. values.Select(value => value?.ToString())]) : values;
    }

    // Rows must be the same wherever the files lie.
    private static List<JsonNode?> WithoutCommonFolder(List<string?> paths)
    {
        var parts = paths.ConvertAll(path => path?.Split(['/', '\\'], StringSplitOptions.RemoveEmptyEntries));
        var present = parts.OfType<string[]>().ToList();
        var common = 0;
        while (present.Count > 0 && present.TrueForAll(path => common < path.Length - 1 && path[common] == present[0][common]))
        {
            common++;
        }

        return parts.ConvertAll<JsonNode?>(path => path is null ? null : string.Join('/', path[common..]));
    }

    private string ShortName(string key)
    {
        var name = Shorten(key);
        return _keys.Keys.Any(other => other != key && Shorten(other) == name) ? key : name;

        static string Shorten(string key) => key switch
        {
            MethodName => "method",
            _ when key.StartsWith(MethodPrefix, StringComparison.Ordinal) => key[MethodPrefix.Length..],
            _ when key.EndsWith(".path", StringComparison.Ordinal) => key[..^".path".Length],
            _ => key,
        };
    }
}
