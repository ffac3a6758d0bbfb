using Certify.Core;
using Certify.Core.Files;
using Certify.Engine.Data.Downloads;

namespace Certify.Engine.Data.Folders;

/// <summary>A table with a row for each image file. What else the rows hold is the caller's to read.</summary>
internal sealed class ImageTable : IDisposable
{
    private const int TablesTried = 12;

    private static readonly string[] FileHeadings = ["file", "filename", "filepath", "path", "image", "image_path", "image_name",
        "image_id", "img"];

    private readonly DataLocation _location;
    private readonly ImageRoots _roots;

    private ImageTable(DataLocation location, ImageRoots roots, DelimitedTable table, int fileColumn, string root) =>
        (_location, _roots, Table, FileColumn, Root) = (location, roots, table, fileColumn, root);

    public DelimitedTable Table { get; }

    public int FileColumn { get; }

    /// <summary>The folder that the names start from.</summary>
    public string Root { get; }

    /// <summary>The table that <c>labels</c> or the data's path names, or else the one that its folder holds.</summary>
    /// <exception cref="InputException">There is none, or it names no image that is there.</exception>
    public static ImageTable Open(DataLocation location)
    {
        var path = location.LabelsPath ?? (location.IsFolder ? FindIn(location) : location.Path)
            ?? throw new InputException($"{location.Path} holds no table that names its images. Set data.labels to one.");
        return TryOpen(location, path) ?? throw new InputException(
            $"The first rows of {path} name no image in {location.Folder} or its first {ImageRoots.TrialFolders} folders. A label table "
            + "has a file name and a class in each row; give the images' folder as data.path, and the table as data.labels.");
    }

    /// <summary>The label table that lies in the data's folder, if any.</summary>
    /// <exception cref="InputException">Several do.</exception>
    public static string? FindIn(DataLocation location)
    {
        var entries = location.Entries(location.Path);

        // Beside class folders, a table may list anything, such as boxes or an earlier run's predictions.
        var classFolders = entries.Count(entry => entry.IsFolder && Splits.In(entry.Name) is null) > 1;
        var candidates = entries
            .Where(entry => !entry.IsFolder && Path.GetExtension(entry.Name).ToLowerInvariant() is ".csv" or ".tsv" or ".txt")
            .Where(entry => !ClassList.IsUsualName(entry.Name) && !ImageNetSet.IsOwnFile(entry.Name))
            .Where(entry => !classFolders || SpeaksOfLabels(entry))
            .OrderBy(entry => !SpeaksOfLabels(entry) && Splits.In(entry.Name) is null)
            .ToList();

        // Beside each image there may be a text of its own, such as a caption.
        var images = entries.Where(entry => entry.IsImage).Select(entry => Path.GetFileNameWithoutExtension(entry.Name)).ToHashSet();
        candidates.RemoveAll(entry => images.Contains(Path.GetFileNameWithoutExtension(entry.Name)) && !SpeaksOfLabels(entry));
        if (candidates.Count > TablesTried)
        {
            location.Warn(
                $"The search for a label table stopped after {TablesTried} of the {candidates.Count:N0} text files of {location.Path}. "
                + "If the labels are in another, name it as data.labels.");
        }

        var tables = candidates.Take(TablesTried).Where(entry => HasLabels(location, entry)).ToList();
        var parts = tables.Select(entry => Splits.In(entry.Name)).OfType<string>().ToList();
        if (parts.Count > 0)
        {
            // The wanted split may be a folder with no table of its own.
            var folders = entries.Where(entry => entry.IsFolder).Select(entry => Splits.Of(entry.Name)).OfType<string>();
            var wanted = location.Splits.Pick([.. parts.Union(folders)], location.Path);
            tables = tables.FindAll(entry => Splits.In(entry.Name) == (parts.Contains(wanted) ? wanted : null));
        }

        return (tables.Count > 1 && tables.Exists(SpeaksOfLabels) ? tables.FindAll(SpeaksOfLabels) : tables) switch
        {
            [] => null,
            [var only] => location.Files.Allow(only.Path),
            var several => throw new InputException(
                $"{location.Path} holds several label tables: {Excerpt.Of(several.Select(entry => entry.Name))}. Set data.labels to one."),
        };
    }

    /// <summary>The rows of all splits, each with its image's path from <see cref="Root"/>.</summary>
    /// <exception cref="InputException">A row is malformed.</exception>
    public List<(string Name, TableRow Row)> Read()
    {
        var width = Table.Header?.Count ?? Table.Sample.CountBy(row => row.Cells.Count).MaxBy(width => width.Value).Key;
        var rows = new List<(string Name, TableRow Row)>();
        foreach (var row in Table.Rows())
        {
            if (row.Cells.Skip(width).Any(cell => cell != ""))
            {
                throw row.Error(
                    $"the row has {row.Cells.Count} cells, where the table has {width}. Put quotes round a name that holds the separator.");
            }

            var name = row.Name(FileColumn);
            rows.Add((name == "" ? throw row.Error(FileColumn, "a file name") : _roots.NameOf(Root, name), row));
            if (rows.Count > Selection.MaxItems)
            {
                throw row.Error($"the table passes the limit of {Selection.MaxItems:N0} rows.");
            }
        }

        return rows;
    }

    /// <summary>The rows of the wanted split, which a <c>split</c> column or the first folder of every path gives.</summary>
    /// <exception cref="InputException">There is no such split.</exception>
    public List<(string Name, TableRow Row)> OfSplit(List<(string Name, TableRow Row)> rows)
    {
        if (Table.Column(SplitColumn.Headings) is >= 0 and var column)
        {
            return SplitColumn.Pick(_location, rows, item => (SplitColumn.Part(item.Row, column), item.Row.Line), Table.Path);
        }

        // A table named for a split is all of that split, whichever folders its images were drawn from.
        if (Splits.In(Path.GetFileName(Table.Path)) is null && rows.TrueForAll(item => FolderSplit(item.Name) is not null))
        {
            return _location.Splits.Pick(rows, item => FolderSplit(item.Name), Table.Path);
        }

        _location.Splits.Confirm(Table.Path, Splits.In(Path.GetFileName(Table.Path)) ?? Splits.In(Path.GetFileName(Root)));
        return rows;
    }

    public void Dispose() => Table.Dispose();

    private static string? FolderSplit(string name) => Splits.Of(name.Split('/')[0]);

    private static bool SpeaksOfLabels(FolderEntry entry) => entry.Name.Contains("label", StringComparison.OrdinalIgnoreCase);

    private static bool HasLabels(DataLocation location, FolderEntry entry)
    {
        try
        {
            using var table = TryOpen(location, location.Files.Allow(entry.Path));

            // One that is plainly meant as the labels counts even if its images are not found, so that opening it says what is wrong.
            return table is null
                ? SpeaksOfLabels(entry) && MentionsImages(location.Files.Allow(entry.Path))
                : table.Table.Sample.Any(row => row.Cells.Count(cell => cell != "") > 1);
        }
        catch (InputException) when (!SpeaksOfLabels(entry) && Splits.In(entry.Name) is null)
        {
            // A licence or a read-me need not be a table.
            return false;
        }
    }

    private static bool MentionsImages(string path)
    {
        using var table = DelimitedTable.Open(path, isData: _ => true);
        return table.Sample.Any(row => row.Cells.Any(Images.ImageDecoder.HasImageEnding));
    }

    public static ImageTable? TryOpen(DataLocation location, string path)
    {
        var roots = new ImageRoots(location, path);
        var table = DelimitedTable.Open(path, [.. FileHeadings, .. LabelColumn.Headings(location.Options)], roots.NamesAnImage);
        ImageTable? opened = null;
        try
        {
            if (ImageNetSet.IsKaggleTable(table))
            {
                throw new InputException(
                    $"{path} is a table of Kaggle's boxes. For ImageNet, name the validation images' folder as the data.");
            }

            return opened = roots.Locate(table) is var (column, root) ? new ImageTable(location, roots, table, column, root) : null;
        }
        finally
        {
            if (opened is null)
            {
                table.Dispose();
            }
        }
    }
}
