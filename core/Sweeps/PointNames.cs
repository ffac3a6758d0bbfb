using Certify.Core.Options;

namespace Certify.Core.Sweeps;

/// <summary>Names points by what sets them apart, such as <c>sigma=0.25_n=1000</c>. Names are unique and safe in file names.</summary>
internal sealed class PointNames
{
    public const int MaxLength = 100;

    private readonly Dictionary<string, int> _uses = new(StringComparer.OrdinalIgnoreCase);

    public static bool IsSafe(string name) => name.Length is > 0 and <= 2 * MaxLength && name.All(IsSafe);

    public string Next(string? given, IReadOnlyList<Entry> changes, string method)
    {
        var parts = changes.SelectMany(Parts).Prepend(given).OfType<string>().DefaultIfEmpty(method);
        var stem = string.Concat(string.Join('_', parts).Select(letter => IsSafe(letter) ? letter : '-').Take(MaxLength))
            .TrimStart('-', '=', '+').TrimEnd('-', '=');
        stem = stem.Length == 0 ? method : stem;
        var name = stem;
        while (!_uses.TryAdd(name, 1))
        {
            name = $"{stem}-{++_uses[stem]}";
        }

        return name;
    }

    private static bool IsSafe(char letter) => char.IsLetterOrDigit(letter) || letter is '.' or '=' or '-' or '_' or '+';

    private static IEnumerable<string> Parts(Entry change)
    {
        var key = change.Key[(change.Key.LastIndexOf('.') + 1)..].ToLowerInvariant();
        return change.Value is Mapping mapping ? mapping.Entries.SelectMany(Parts)
            : key is "name" or "path" or "method" or "model" or "data" ? [Text(change.Value)]
            : [$"{key}={Text(change.Value)}"];
    }

    private static string Text(Setting value) => value switch
    {
        Scalar { Text: { } text } when NumberText.Whole(text) is { } whole => $"{whole}",
        Scalar { Text: { } text } when NumberText.Real(text) is { } real => $"{real:G6}",
        Scalar scalar =>
            Path.GetFileName((scalar.Text ?? "default").Replace('\\', '/').TrimEnd('/')).Replace("%", "pct", StringComparison.Ordinal),
        Sequence list => string.Join('+', list.Items.Select(Text)),
        _ => string.Join('+', ((Mapping)value).Entries.SelectMany(Parts)),
    };
}
