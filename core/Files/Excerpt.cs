namespace Certify.Core.Files;

/// <summary>A file's own words, made fit for a message: short, on one line, and free of terminal control codes.</summary>
internal static class Excerpt
{
    private const int MaxLength = 120;
    private const int MaxItems = 8;

    public static string Of(string text) =>
        string.Concat(text.Take(MaxLength).Select(letter => char.IsControl(letter) ? '\uFFFD' : letter))
            + (text.Length > MaxLength ? "…" : "");

    public static string Of(IEnumerable<string> items) =>
        string.Join(", ", items.Take(MaxItems + 1).Select((item, place) => place < MaxItems ? Of(item) : "…"));
}
