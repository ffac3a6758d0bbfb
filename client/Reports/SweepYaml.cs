using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Certify.Core;
using Certify.Core.Sweeps;

namespace Certify.Client.Reports;

/// <summary>Writes resolved points as a sweep file that gives them again: what all share, then each one's own keys.</summary>
internal static partial class SweepYaml
{
    public static string Of(IReadOnlyList<PointPlan> points)
    {
        var leaves = points.Select(point => Leaves(point.Settings, "").ToList()).ToList();
        var shared = leaves.Skip(1).Aggregate(leaves[0].AsEnumerable(), (common, own) => [.. common.Intersect(own)]).ToList();
        var text = new StringBuilder();
        AppendBlock(text, shared, "");
        if (points.Any(point => point.Name != point.Method))
        {
            text.Append("points:\n");
            foreach (var (point, own) in points.Zip(leaves))
            {
                var keys = own.Except(shared).Select(leaf => $", {leaf.Key}: {leaf.Value}");
                text.Append($"  - {{ name: {Flow(point.Name)}{string.Concat(keys)} }}\n");
            }
        }

        return text.ToString();
    }

    /// <summary>A value in YAML's flow style.</summary>
    public static string Flow(JsonNode? value) => value switch
    {
        null => "null",
        JsonArray items => $"[{string.Join(", ", items.Select(Flow))}]",
        JsonObject members => $"{{ {string.Join(", ", members.Select(member => $"{member.Key}: {Flow(member.Value)}"))} }}",
        _ when value.GetValueKind() == JsonValueKind.String && Plain().IsMatch(value.ToString()) => value.ToString(),
        _ => value.ToJsonString(Json.Compact),
    };

    private static IEnumerable<(string Key, string Value)> Leaves(JsonObject settings, string prefix) =>
        settings.Where(member => member.Value is not null).SelectMany(member => member.Value is JsonObject { Count: > 0 } inner
            ? Leaves(inner, $"{prefix}{member.Key}.")
            : [(prefix + member.Key, Flow(member.Value))]);

    private static void AppendBlock(StringBuilder text, IEnumerable<(string Key, string Value)> leaves, string indent)
    {
        foreach (var group in leaves.GroupBy(leaf => leaf.Key.Split('.')[0]))
        {
            var inner = group.Where(leaf => leaf.Key != group.Key)
                .Select(leaf => (leaf.Key[(group.Key.Length + 1)..], leaf.Value)).ToList();
            text.Append(inner.Count == 0 ? $"{indent}{group.Key}: {group.First().Value}\n" : $"{indent}{group.Key}:\n");
            AppendBlock(text, inner, indent + "  ");
        }
    }

    [GeneratedRegex(@"^(?!null$)[\w/][\w/.%=+-]*\z", RegexOptions.IgnoreCase)]
    private static partial Regex Plain();
}
