using System.Text.Json;
using System.Text.RegularExpressions;
using Certify.Core;
using Certify.Core.Files;

namespace Certify.Engine.Data;

/// <summary>
/// Reads class names in index order: one a line, with or without its number before or after it, or JSON as Keras and torchvision keep them.
/// </summary>
internal static partial class ClassListFile
{
    public const int MaxBytes = 64 << 20;

    /// <exception cref="InputException">The file lists no classes or too many, or numbers them with gaps.</exception>
    public static IReadOnlyList<string> Read(string path)
    {
        var text = TextFile.Read(path, MaxBytes).Trim();
        var names = text switch
        {
            // Python prints a dictionary with bare numbers for keys, and ImageNet's names go round in that form.
            ['{', >= '0' and <= '9', .., '}'] => FromLines(text[1..^1], path),
            ['[', .., ']'] or ['{', .., '}'] => FromJson(text, path),
            _ => path.EndsWith(".json", StringComparison.OrdinalIgnoreCase) ? FromJson(text, path) : FromLines(text, path),
        };
        return names.Count is > 0 and <= ClassList.MaxClasses
            ? names
            : throw new InputException($"{path} must list from 1 to {ClassList.MaxClasses:N0} classes, one a line.");
    }

    private static List<string> FromLines(string text, string path)
    {
        var lines = text.Split('\n', ClassList.MaxClasses * 2)
            .Select(line => line.Trim().Trim('\uFEFF', '\u200B', '\u001A'))
            .Where(line => !TableDialect.IsRemark(line))
            .Select(line => line.Trim(',', ';').Trim())
            .Where(line => line.Length > 0)
            .ToList();

        // A header ends whatever title stands above it.
        lines.RemoveRange(0, lines.Take(5).ToList().FindIndex(line => Splits.Words(line).Any() && Splits.Words(line).All(IsHeading)) + 1);
        if (lines is [var only] && only.Contains(',') && !ClassList.IsWordNetId(only.Split(' ')[0]))
        {
            return [.. only.Split(',').Select(Unquoted)];
        }

        foreach (var pattern in new[] { NumberFirst(), NumberLast() })
        {
            // One line may precede numbered ones: a title, or a header in other words.
            var matches = lines.Select(line => pattern.Match(line)).SkipWhile((match, place) => place == 0 && !match.Success).ToList();
            if (matches.Count < 2 || !matches.TrueForAll(match => match.Success))
            {
                continue;
            }

            var numbered = matches.ConvertAll(match => (int.Parse(match.Groups["number"].ValueSpan), Unquoted(match.Groups["name"].Value)));

            // Names such as "class 1" and "20 km/h" hold numbers that are not their indices.
            var plainSpaces = matches.TrueForAll(match => match.Groups["mark"].Value.Trim(' ').Length == 0);
            var couldBeNames = plainSpaces && (!CountsUp(numbered) || numbered.DistinctBy(pair => pair.Item2).Count() == 1
                || (matches.Count < lines.Count && numbered.Min().Item1 != 0));
            if (!couldBeNames)
            {
                return InOrder(numbered, path);
            }
        }

        return lines.ConvertAll(Unquoted);
    }

    private static List<string> FromJson(string text, string path)
    {
        try
        {
            using var document = JsonDocument.Parse(text, new JsonDocumentOptions { AllowTrailingCommas = true });
            var list = ListIn(document.RootElement);
            return list.ValueKind == JsonValueKind.Array
                ? [.. list.EnumerateArray().Select(Entry)]
                : InOrder([.. list.EnumerateObject().Select(Numbered)], path);
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException or FormatException or OverflowException)
        {
            throw new InputException(
                $$"""{{path}} is no class list. Write ["cat", "dog"], {"0": "cat"}, {"cat": 0}, or one name a line.""", error);
        }

        // The config.json of a Transformers or timm model holds the list among much else.
        static JsonElement ListIn(JsonElement root) =>
            root.ValueKind == JsonValueKind.Object
                && (root.TryGetProperty("id2label", out var list) || root.TryGetProperty("label_names", out list))
                ? list
                : root;

        static string Entry(JsonElement value) => value.ValueKind == JsonValueKind.Array
            ? string.Join(' ', value.EnumerateArray().Select(part => part.GetString()))
            : value.GetString() ?? "";

        static (int, string) Numbered(JsonProperty property) => property.Value.ValueKind == JsonValueKind.Number
            ? (property.Value.GetInt32(), property.Name)
            : (int.Parse(property.Name), Entry(property.Value));
    }

    private static bool CountsUp(List<(int Number, string Name)> numbered) =>
        numbered.Select(pair => pair.Number).Order().ToList() is [0 or 1, ..] numbers
            && numbers.SequenceEqual(Enumerable.Range(numbers[0], numbers.Count));

    private static List<string> InOrder(List<(int Number, string Name)> numbered, string path) => CountsUp(numbered)
        ? [.. numbered.OrderBy(pair => pair.Number).Select(pair => pair.Name)]
        : throw new InputException(
            $"{path} numbers its classes with a gap or a repeat. Number them 0, 1, 2 and so on, or list only their names.");

    private static bool IsHeading(string word) => word.ToLowerInvariant()
        is "class" or "classes" or "name" or "names" or "label" or "labels" or "category" or "id" or "index" or "idx" or "wnid" or "synset";

    private static string Unquoted(string name) => name.Trim() switch
    {
        ['"', .. var inner, '"'] => inner.Replace("\"\"", "\"", StringComparison.Ordinal).Trim(),
        ['\'', .. var inner, '\''] => inner.Trim(),
        var bare => bare,
    };

    [GeneratedRegex("""^"?(?<number>[0-9]{1,7})(\.0)?"?(?<mark>\s*[,;:|\t]\s*|\s+)(?<name>\S.*)$""", RegexOptions.NonBacktracking)]
    private static partial Regex NumberFirst();

    [GeneratedRegex("""^(?<name>.*?\S)(?<mark>\s*[,;:|\t]\s*|\s+)"?(?<number>[0-9]{1,7})(\.0)?"?$""", RegexOptions.NonBacktracking)]
    private static partial Regex NumberLast();
}
