using Certify.Core;
using Certify.Core.Files;
using Certify.Engine.Data.Folders;
using Certify.Engine.Images;

namespace Certify.Engine.Data.Numbers;

/// <summary>
/// A table with a row of numbers for each input and its truth in one column. It may be laid out as the UCI regression benchmarks are:
/// <c>data.txt</c> beside <c>index_features.txt</c>, <c>index_target.txt</c> and <c>index_test_0.txt</c>, which count from 0.
/// </summary>
internal static class NumericTable
{
    private const string BenchmarkName = "data.txt";
    private const string WholeTable = "all";

    /// <summary>Whether the data is plainly such a table. Two columns may as well be an image's number and its class.</summary>
    public static bool Holds(DataLocation location)
    {
        if (location.Options.Format is not null || location.LabelsPath is not null)
        {
            return location.Options.Format == DataFormat.Numbers;
        }

        if (location.IsFolder)
        {
            return InFolder(location) is not null;
        }

        if (FormatDetection.OfFile(location.Path) != DataFormat.Table)
        {
            return false;
        }

        using var table = DelimitedTable.Open(location.Path);
        if (location.Options.Features is not null || table.Sample is not [var first, ..])
        {
            return location.Options.Features is not null;
        }

        // A class's name and a split may stand among the numbers.
        var (cells, numbers) = (first.Cells.Count, Enumerable.Range(0, first.Cells.Count).Count(first.IsNumber));
        if (cells < 3 || numbers < Math.Max(2, cells - 2) || first.Cells.Any(ImageDecoder.HasImageEnding))
        {
            return false;
        }

        using var images = ImageTable.TryOpen(location, location.Path);
        return images is null;
    }

    /// <exception cref="InputException">A feature is no number, or a label no class.</exception>
    public static ClassifiedInputs Classes(DataLocation location)
    {
        location.Honours("a numeric table", [.. Keys(location), "classes"]);
        var (inputs, labels, path) = Read(location, (row, column) => (row.Line, Text: LabelColumn.Text(row, column)), out var all);
        var classes = ClassList.Find(location);
        return labels is null
            ? ClassifiedInputs.Numbered(inputs, null, classes)
            : ClassLabels.Of(
                inputs, labels.ConvertAll(label => label.Text), classes, path, row => $"{path}:{labels[row].Line}",
                all.Select(label => label.Text));
    }

    /// <summary>The keys under <c>data</c> that <see cref="Read"/> honours.</summary>
    public static string[] Keys(DataLocation location) =>
        location.Options.Layout == ArrayLayout.Features ? ["label_column", "features", "layout"] : ["label_column", "features"];

    /// <summary>The rows of the wanted split, with their truths unless the table has none.</summary>
    /// <param name="all">The truths of every split.</param>
    /// <exception cref="InputException">The table cannot be used.</exception>
    public static (FeatureRows Inputs, List<T>? Truths, string Path) Read<T>(
        DataLocation location, Func<TableRow, int, T> truth, out List<T> all)
    {
        var path = location.IsFolder
            ? InFolder(location)
                ?? throw new InputException($"{location.Path} holds no {BenchmarkName} with index files. Name the table itself.")
            : location.Path;
        List<string> files = [path];
        using var table = DelimitedTable.Open(path, TableColumns.Headings(location.Options));
        var columns = TableColumns.Of(table, location.Options, Listed);
        var (rows, parts, truths) = (new List<float[]>(), new List<(string, int)>(), all = []);
        foreach (var row in table.Rows())
        {
            if (TableColumns.Filled(row.Cells) > columns.Width)
            {
                throw row.Error($"the row has {TableColumns.Filled(row.Cells)} cells, and the first has {columns.Width}. Correct it.");
            }

            if (rows.Count == Selection.MaxItems || (rows.Count + 1L) * columns.Features.Count > FeatureRows.MaxValues)
            {
                throw row.Error($"the table passes the limit of {Selection.MaxItems:N0} rows or {FeatureRows.MaxValues:N0} values.");
            }

            rows.Add([.. columns.Features.Select(column => Feature(row, column))]);
            parts.Add((SplitColumn.Part(row, columns.Split), row.Line));
            truths.AddRange(columns.Target < 0 ? [] : [truth(row, columns.Target)]);
        }

        var chosen = Choose();
        var inputs = new FeatureRows(chosen.ConvertAll(row => rows[row]), chosen, files)
        {
            Headings = table.Header is { } header ? [.. columns.Features.Select(column => header.ElementAtOrDefault(column) ?? "")] : null,
        };
        return (inputs, columns.Target < 0 ? null : chosen.ConvertAll(row => truths[row]), path);

        // The file named by itself is the whole table, unless a split is asked for.
        List<int> Choose()
        {
            var (splits, every) = (location.Splits, Enumerable.Range(0, rows.Count).ToList());
            var name = splits.Asked is null ? splits.Training ? "train" : "test" : Splits.Of(splits.Asked) ?? splits.Asked;
            var listed = location.IsFolder || splits.Asked is not null ? Listed(name, rows.Count) ?? Listed($"{name}_0", rows.Count) : null;
            return name.Equals(WholeTable, StringComparison.OrdinalIgnoreCase)
                ? every
                : listed ?? SplitColumn.Pick(location, every, row => parts[row], path);
        }

        List<int>? Listed(string what, int limit)
        {
            if (Path.GetFileName(path) != BenchmarkName || location.Find(Path.GetDirectoryName(path), $"index_{what}.txt") is not { } file)
            {
                return null;
            }

            files.Add(file);
            using var list = DelimitedTable.Open(file, isData: _ => true);
            var indices = list.Rows()
                .SelectMany(row => row.Cells.Select((_, cell) => row.Integer(cell) is >= 0 and var index && index < limit
                    ? (int)index
                    : throw row.Error(cell, $"an index from 0 to {limit - 1}"))).ToList();
            if (indices.CountBy(index => index).FirstOrDefault(count => count.Value > 1) is { Value: > 1, Key: var repeated })
            {
                location.Warn($"{file} lists {repeated} more than once. Each index counts once.");
            }

            return [.. indices.Distinct()];
        }
    }

    private static float Feature(TableRow row, int column) => row[column].Any(char.IsLetter) && !row[column].Any(char.IsDigit)
        ? throw row.Error(column, "a number. If the column is no feature, list those that are as data.features")
        : (float)row.Number(column);

    private static string? InFolder(DataLocation location) => new[] { location.Path, location.Subfolder(location.Path, "data") }
        .Where(folder => location.Find(folder, "index_target.txt", "index_test_0.txt") is not null)
        .Select(folder => location.Find(folder, BenchmarkName)).FirstOrDefault(path => path is not null);
}
