using System.Text.RegularExpressions;
using Certify.Core;
using Certify.Core.Files;

namespace Certify.Engine.Data;

/// <summary>Chooses among the parts of a data set by their names.</summary>
/// <param name="Asked">The user's <c>split</c>.</param>
/// <param name="Training">Whether the default is the training part, and not the test part.</param>
internal sealed partial record Splits(string? Asked, bool Training)
{
    /// <summary>The split that a word stands for: <c>test</c>, <c>val</c> or <c>train</c>; null for any other word.</summary>
    public static string? Of(string word) => word.ToLowerInvariant() switch
    {
        "test" or "testing" or "t10k" => "test",
        "val" or "valid" or "validation" or "dev" => "val",
        "train" or "training" => "train",
        _ => null,
    };

    /// <summary>The split that a file or array name mentions, as <c>x_test</c> does.</summary>
    public static string? In(string name) => Words(name).Select(Of).LastOrDefault(split => split is not null);

    /// <summary>The words and numbers of a name, however they are joined.</summary>
    public static IEnumerable<string> Words(string name) => Word().Matches(name).Select(word => word.Value);

    /// <summary>
    /// Picks one of the names of the parts that a data set has. Where there is no test part, <c>val</c> stands in, as for ImageNet.
    /// </summary>
    /// <exception cref="InputException">It has no such part.</exception>
    public string Pick(IReadOnlyCollection<string> parts, string path)
    {
        var first = Asked is null ? Training ? "train" : "test" : Of(Asked) ?? Asked;
        string[] wanted = first == "test" ? [first, "val"] : [first];
        return parts.FirstOrDefault(part => part == Asked)
            ?? wanted.SelectMany(split => parts.Where(part => split.Equals(Of(part) ?? part, StringComparison.OrdinalIgnoreCase)))
                .FirstOrDefault()
            ?? (Asked is null && parts.Count == 1 ? parts.First() : null)
            ?? throw new InputException($"{path} has no {Asked ?? first} split. Set data.split to one of: {Excerpt.Of(parts)}.");
    }

    /// <summary>The things that make up the wanted part. Those of no split win unless the user asks for one that others have.</summary>
    /// <exception cref="InputException">There is no such part.</exception>
    public List<T> Pick<T>(IReadOnlyCollection<T> things, Func<T, string?> splitOf, string path)
    {
        var parts = things.Select(splitOf).OfType<string>().Distinct().ToList();
        var unsplit = things.Where(thing => splitOf(thing) is null).ToList();
        if (parts.Count == 0 || (Asked is null && unsplit.Count > 0))
        {
            Confirm(path);
            return unsplit;
        }

        var part = Pick(parts, path);
        return [.. things.Where(thing => part.Equals(splitOf(thing), StringComparison.OrdinalIgnoreCase))];
    }

    /// <summary>
    /// For data that is one part. Cohen et al.'s commands say <c>--split test</c> throughout, so that passes where it may be true.
    /// </summary>
    /// <param name="split">The split that the data is known to be.</param>
    public void Confirm(string path, string? split = null)
    {
        var (name, folder) = (Path.GetFileName(path), Path.GetFileName(Path.GetDirectoryName(path)) ?? "");
        split ??= In(name) ?? Of(folder);
        var asked = Asked is null ? null : Of(Asked) ?? Asked;
        if (asked is not null && Asked != name && Asked != folder && asked != split && (asked, split) is not ("test", null or "val"))
        {
            throw new InputException(
                $"data.split = {Asked}, but {path} has no such part. Leave split out, or name the folder that holds the parts.");
        }
    }

    [GeneratedRegex("t10k|[A-Z]?[a-z]+|[A-Z]+(?![a-z])|[0-9]+")]
    private static partial Regex Word();
}
