using System.Text.RegularExpressions;
using Certify.Core;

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
    public static string? In(string name) => Words().Matches(name).Select(word => Of(word.Value)).LastOrDefault(split => split is not null);

    /// <summary>Picks one of the names of the parts that a data set has.</summary>
    /// <exception cref="InputException">It has no such part.</exception>
    public string Pick(IReadOnlyCollection<string> parts, string path)
    {
        string[] wanted = Asked is not null ? [Of(Asked) ?? Asked] : Training ? ["train"] : ["test", "val"];
        return parts.FirstOrDefault(part => part == Asked)
            ?? wanted.SelectMany(split => parts.Where(part => split.Equals(Of(part) ?? part, StringComparison.OrdinalIgnoreCase))).FirstOrDefault()
            ?? (Asked is null && parts.Count == 1 ? parts.First() : null)
            ?? throw new InputException($"{path} has no {Asked ?? wanted[0]} split. Set data.split to one of: {string.Join(", ", parts)}.");
    }

    /// <summary>For data that is one part. Cohen et al.'s commands say <c>--split test</c> throughout, so that passes where it may be true.</summary>
    /// <param name="split">The split that the data is known to be.</param>
    public void Confirm(string path, string? split = null)
    {
        var name = Path.GetFileName(path);
        split ??= In(name);
        if (Asked is not null && Asked != name && (Of(Asked) ?? Asked) != (split ?? "test") && !(split == "val" && Of(Asked) == "test"))
        {
            throw new InputException($"data.split = {Asked}, but {path} has no such part. Leave split out, or name the folder that holds the parts.");
        }
    }

    [GeneratedRegex("t10k|[A-Z]?[a-z]+|[A-Z]+")]
    private static partial Regex Words();
}
