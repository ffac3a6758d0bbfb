using Certify.Core;
using Certify.Core.Files;

namespace Certify.Engine.Data.Packed;

/// <summary>The labels of an array's inputs as a table, with a row for each in their order.</summary>
internal static class LabelRows
{
    /// <exception cref="InputException">The rows are too many, too few, or numbered in another order.</exception>
    public static List<T> Read<T>(string path, DataOptions options, int inputs, Func<TableRow, int, T> label)
    {
        if (Downloads.Devkit.IsLabels(path))
        {
            throw new InputException(
                $"{path} holds the ids of ImageNet's devkit, which are not a model's classes. Use it with the folder of the images.");
        }

        // With no file names to go by, only a heading or a number shows where the labels start.
        using var table = DelimitedTable.Open(path, LabelColumn.Headings(options), _ => true);
        var column = LabelColumn.Find(table, options, other: -1);
        var numbering = table.Column("idx", "index");
        var labels = new List<T>();
        var last = double.NegativeInfinity;
        foreach (var row in table.Rows().Take(inputs + 1))
        {
            if (numbering != column && row.TryNumber(numbering, out var index))
            {
                last = index > last ? index : throw row.Error(numbering, $"above the {last} before it. Sort the rows in the inputs' order");
            }

            labels.Add(label(row, column));
        }

        return labels.Count == inputs ? labels : throw new InputException(
            $"{path} has {(labels.Count > inputs ? "more" : $"{labels.Count:N0}")} rows for {inputs:N0} inputs. "
            + "It needs one label a row, in the order of the inputs, under no header or under one that says label.");
    }
}
