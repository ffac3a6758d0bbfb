namespace Certify.Core.Options;

/// <summary>Dotted keys, such as <c>method.stop.radii</c>, and the settings that they lead to.</summary>
internal static class Keys
{
    /// <summary>Holds a plain value that dotted keys were added to: <c>model: net.onnx</c> followed by <c>model.scale: 255</c>.</summary>
    public const string Shorthand = "";

    public static string Join(string parent, string name) => parent.Length == 0 ? name : $"{parent}.{name}";

    /// <summary>Where the user wrote a key, or else the nearest of its parents.</summary>
    public static Origin Locate(Setting root, string key)
    {
        foreach (var name in key.Split('.'))
        {
            if ((root as Mapping)?[name] is not { } child)
            {
                break;
            }

            root = child;
        }

        return root.Origin;
    }

    /// <summary>
    /// The mapping with one key changed. A mapping given for a top-level key changes only the keys that it holds, unless it names
    /// another method or file, whose options would have nothing to do with the old ones.
    /// </summary>
    public static Mapping Set(Mapping root, Entry change)
    {
        var names = change.Key.Split('.');
        if (names.Length == 1 && change.Value is Mapping later && root[change.Key] is { } earlier && !NamesAnother(earlier, later))
        {
            return later.Entries.Aggregate(root, (merged, entry) => Replace(merged, [change.Key, .. entry.Key.Split('.')], entry));
        }

        return Replace(root, names, change);
    }

    /// <summary>The nearest of the known names, as " Did you mean x?", or else a list of them.</summary>
    public static string Suggest(string written, IEnumerable<string> known)
    {
        var names = known.ToList();
        var lower = written[..Math.Min(written.Length, 64)].ToLowerInvariant();
        var nearest = names.MinBy(name => Distance(lower, name));
        return nearest is not null && Distance(lower, nearest) <= Math.Max(2, lower.Length / 3)
            ? $" Did you mean {nearest}?"
            : $" Use one of: {string.Join(", ", names)}.";
    }

    private static bool NamesAnother(Setting earlier, Mapping later) =>
        NameOf(later) is { } name && !string.Equals(name, NameOf(earlier), StringComparison.OrdinalIgnoreCase);

    private static string? NameOf(Setting setting) =>
        ((setting is Mapping map ? map["name"] ?? map["path"] ?? map[Shorthand] : setting) as Scalar)?.Text;

    private static Mapping Replace(Mapping parent, ReadOnlySpan<string> names, Entry change)
    {
        var name = names[0];
        var value = names.Length == 1 ? change.Value : Replace(AsMapping(parent[name], change.Origin), names[1..], change);
        return parent with { Entries = [.. parent.Without(name).Entries, new Entry(name, value, change.Origin)] };
    }

    private static Mapping AsMapping(Setting? setting, Origin origin) => setting switch
    {
        Mapping mapping => mapping,
        null or Scalar { Text: null } => new Mapping([], origin),
        _ => new Mapping([new Entry(Shorthand, setting, setting.Origin)], setting.Origin),
    };

    // Edit distance in which swapping two neighbours counts once.
    private static int Distance(string left, string right)
    {
        var cost = new int[left.Length + 1, right.Length + 1];
        for (var i = 0; i <= left.Length; i++)
        {
            for (var j = 0; j <= right.Length; j++)
            {
                cost[i, j] = i == 0 || j == 0
                    ? i + j
                    : Math.Min(Math.Min(cost[i - 1, j], cost[i, j - 1]) + 1, cost[i - 1, j - 1] + (left[i - 1] == right[j - 1] ? 0 : 1));
                if (i > 1 && j > 1 && left[i - 1] == right[j - 2] && left[i - 2] == right[j - 1])
                {
                    cost[i, j] = Math.Min(cost[i, j], cost[i - 2, j - 2] + 1);
                }
            }
        }

        return cost[left.Length, right.Length];
    }
}
