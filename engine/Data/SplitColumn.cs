using Certify.Core.Files;

namespace Certify.Engine.Data;

/// <summary>A table's column that says which part of the data set each row is in.</summary>
internal static class SplitColumn
{
    public static IReadOnlyList<string> Headings { get; } = ["split", "set", "subset", "split_name"];

    /// <summary>A cell for comparing: <c>Test</c> and <c>test</c> are one part.</summary>
    public static string Part(TableRow row, int column) => Spelling.Plain(row[column]).ToLowerInvariant();

    /// <summary>The rows of the wanted part. It warns of rows that may have been meant for it, as with a blank or misspelt cell.</summary>
    /// <param name="partOf">A row's <see cref="Part"/>, and its line.</param>
    /// <exception cref="Core.InputException">There is no such part.</exception>
    public static List<T> Pick<T>(DataLocation location, IReadOnlyList<T> rows, Func<T, (string Part, int Line)> partOf, string path)
    {
        var parts = rows.Select(row => partOf(row).Part).Where(part => part != "").Distinct().ToList();
        if (parts.Count == 0)
        {
            location.Splits.Confirm(path);
            return [.. rows];
        }

        // "valid" and "validation" are one part, unless the user asks for one of them by a name that is not the usual one.
        var asked = location.Splits.Asked?.ToLowerInvariant();
        var byName = asked is not null && Splits.Of(asked) != asked && parts.Contains(asked);
        var picked = byName ? asked! : location.Splits.Pick(parts, path);
        bool IsWanted(string part) => part == picked || (!byName && Splits.Of(part) is { } split && split == Splits.Of(picked));

        var stray = rows.Select(partOf)
            .Where(row => row.Part == "" || (Splits.Of(picked) is not null && Splits.Of(row.Part) is null)).ToList();
        if (stray is [var first, ..])
        {
            location.Warn(
                $"{stray.Count:N0} rows of {path} are in none of train, val and test, and are left out. "
                + $"The split on line {first.Line} is {(first.Part == "" ? "empty" : $"'{Excerpt.Of(first.Part)}'")}.");
        }

        return [.. rows.Where(row => IsWanted(partOf(row).Part))];
    }
}
