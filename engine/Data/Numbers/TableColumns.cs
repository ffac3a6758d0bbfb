using Certify.Core;
using Certify.Core.Files;

namespace Certify.Engine.Data.Numbers;

/// <summary>What each column of a numeric table is for. Columns count from 0.</summary>
/// <param name="Target">−1 for a table without truths.</param>
/// <param name="Split">−1 where no column says which part a row is in.</param>
internal sealed record TableColumns(int Width, IReadOnlyList<int> Features, int Target, int Split)
{
    private static readonly string[] TargetHeadings = ["target", "label", "class"];

    public static string[] Headings(DataOptions options) =>
        [.. (options.Features ?? []).Append(options.LabelColumn ?? "target").Where(name => !int.TryParse(name, out _)), .. TargetHeadings];

    /// <param name="listed">Gives the columns that a file beside the table lists as <c>features</c> or <c>target</c>, or null.</param>
    /// <exception cref="InputException">The options name a column that the table lacks.</exception>
    public static TableColumns Of(DelimitedTable table, DataOptions options, Func<string, int, IReadOnlyList<int>?> listed)
    {
        var width = table.Sample.Select(row => row.Cells).Append(table.Header ?? []).Take(table.Header is null ? 1 : int.MaxValue)
            .Select(Filled).Last();

        // Beside an x, a y is a coordinate.
        var named = table.Column(table.Column("x") < 0 ? [.. TargetHeadings, "y"] : TargetHeadings);
        var split = table.Column("split") is >= 0 and var plain ? plain
            : table.Column(SplitColumn.Headings) is var other && table.Sample.All(row => Splits.Of(row[other]) is not null) ? other
            : -1;
        var target = options.LabelColumn is { } asked ? Find("label_column", asked)
            : listed("target", width) is { } targets
                ? targets is [var only]
                    ? only
                    : throw new InputException($"{table.Path} has {targets.Count} targets. Set data.label_column to one.")
            : named >= 0 ? named
            : split == width - 1 ? width - 2 : width - 1;

        // Row numbers, as pandas and R write them, have no heading and stand first.
        int[] others = [target, split, table.Column("id"), table.Header is ["", ..] ? 0 : -1];
        var features = options.Features?.Select(name => Find("features", name)).ToList()
            ?? listed("features", width)?.Except([target]).ToList()
            ?? [.. Enumerable.Range(0, width).Except(others)];
        return features.Count > 0 && !features.Contains(target)
            ? new TableColumns(width, features, target, split)
            : throw new InputException(
                $"{table.Path} needs rows with one feature or more beside the target. Check data.features and the separator.");

        int Find(string key, string name) => table.Column(name) is >= 0 and var column ? column
            : int.TryParse(name, out var number) && number >= 1 && number <= width ? number - 1
            : key == "label_column" && name.Equals("none", StringComparison.OrdinalIgnoreCase) ? -1
            : throw new InputException(
                $"{table.Path} has no column {Excerpt.Of(name)}. In data.{key}, use a number from 1 to {width}"
                + $"{(table.Header is null ? "" : $" or one of: {Excerpt.Of(table.Header)}")}.");
    }

    /// <summary>The cells up to the last that holds something.</summary>
    public static int Filled(IReadOnlyList<string> cells) => cells.Count - cells.Reverse().TakeWhile(cell => cell.Length == 0).Count();
}
