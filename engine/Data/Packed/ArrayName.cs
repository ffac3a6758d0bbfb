using System.Text.RegularExpressions;

namespace Certify.Engine.Data.Packed;

internal enum ArrayRole
{
    None,
    Inputs,
    Labels,
}

/// <summary>
/// What the name of an array or its file says: <c>x_test</c>, <c>trainY</c> and <c>t10k-images-idx3-ubyte.gz</c> all follow one pattern.
/// </summary>
/// <param name="Rest">The other words, which inputs share with their labels.</param>
internal sealed partial record ArrayName(string Name, ArrayRole Role, string? Split, string Rest)
{
    public static ArrayName Of(string name)
    {
        var words = Splits.Words(Format().Replace(name, "")).Select(word => word.ToLowerInvariant()).ToList();
        var role = words.FindLastIndex(word => RoleOf(word) != ArrayRole.None);
        var rest = words.Where((word, place) => place != role && Splits.Of(word) is null);
        return name switch
        {
            // numpy.savez(file, x, y) names its arrays by their place.
            "arr_0" => new ArrayName(name, ArrayRole.Inputs, null, ""),
            "arr_1" => new ArrayName(name, ArrayRole.Labels, null, ""),
            _ => new ArrayName(name, role < 0 ? ArrayRole.None : RoleOf(words[role]), Splits.In(name), string.Join(' ', rest)),
        };
    }

    public static bool IsIdx(string file) => Format().Match(file).Value.Contains("idx", StringComparison.OrdinalIgnoreCase);

    public static bool IsArrayFile(string file) => IsIdx(file) || file.EndsWith(".npy", StringComparison.OrdinalIgnoreCase);

    /// <summary>The inputs of the wanted split, or null where no name speaks of inputs.</summary>
    /// <exception cref="Core.InputException">There is no such split, or several names fit.</exception>
    public static ArrayName? PickInputs(IEnumerable<string> names, Splits splits, string path)
    {
        var inputs = names.Select(Of).Where(name => name.Role == ArrayRole.Inputs).ToList();
        if (inputs.Count == 0)
        {
            return null;
        }

        // A file and its gzipped copy are one candidate, and plain names such as x come before others such as x_adv.
        var fitting = splits.Pick(inputs, name => name.Split, path)
            .DistinctBy(name => name.Name.EndsWith(".gz", StringComparison.Ordinal) ? name.Name[..^3] : name.Name).ToList();
        var plain = fitting.FindAll(name => name.Rest == "");
        return fitting.Find(name => name.Name == "x") ?? (plain.Count == 1 ? plain[0] : fitting.Count == 1 ? fitting[0] : null)
            ?? throw new Core.InputException(
                $"{path} holds several sets of inputs: {Core.Files.Excerpt.Of(fitting.Select(name => name.Name))}. "
                + "Name one file as the data, or one array x.");
    }

    /// <summary>The name of the labels that belong to these inputs.</summary>
    public string? LabelsAmong(IEnumerable<string> names) => names.Select(Of)
        .Where(other => other.Role == ArrayRole.Labels && other.Split == Split && other.Rest == Rest)
        .OrderBy(other => other.Name != "y")
        .FirstOrDefault()?.Name;

    private static ArrayRole RoleOf(string word) => word switch
    {
        "x" or "xs" or "images" or "image" or "imgs" or "data" or "inputs" or "features" or "points" => ArrayRole.Inputs,
        "y" or "ys" or "labels" or "label" or "targets" or "target" or "masks" or "parts" or "seg" => ArrayRole.Labels,
        _ => ArrayRole.None,
    };

    [GeneratedRegex(@"([-_.]idx[1-4]?([-_.][a-z]+)?|\.npy)(\.gz)?$", RegexOptions.IgnoreCase)]
    private static partial Regex Format();
}
