using Certify.Core.Files;
using Certify.Engine.Data.Downloads;

namespace Certify.Engine.Data.Folders;

/// <summary>Classification sets of image files: with a table of labels, or with none.</summary>
internal static class ImageSets
{
    /// <summary>Items are in the table's order.</summary>
    public static ClassifiedInputs FromTable(DataLocation location, int? channels)
    {
        location.Honours("a label table", [.. FormatKeys.OfImageFiles, .. FormatKeys.OfLabels]);
        using var table = ImageTable.Open(location);
        var path = table.Table.Path;
        var column = LabelColumn.Find(table.Table, location.Options, table.FileColumn);
        var allRows = table.Read();
        var rows = table.OfSplit(allRows);
        var images = new ImageFiles(location, table.Root, rows.ConvertAll(item => item.Name), channels).WarnOfRepeats(path);
        if (column < 0)
        {
            return Unlabelled(location, images, path);
        }

        var labels = rows.ConvertAll(item => LabelColumn.Text(item.Row, column));
        var seen = new Dictionary<string, int>();
        foreach (var (place, (name, row)) in rows.Index())
        {
            if (!seen.TryAdd(name, place) && labels[seen[name]] != labels[place])
            {
                throw row.Error(
                    $"{Excerpt.Of(name)} has another label on line {rows[seen[name]].Row.Line}. This method needs one class an image.");
            }
        }

        if (table.Table.Header?.ElementAtOrDefault(column) is { } heading && labels.Contains(heading))
        {
            location.Warn(
                $"The row '{Excerpt.Of(table.Table.Header)}' of {path} names no image that is there, and is taken for its header. "
                + "If it is an item, its image is missing.");
        }

        var classes = labels.TrueForAll(label => int.TryParse(label, out _))
            ? ClassList.Find(location)
            : ClassList.FindFor(location, labels.ToHashSet());

        // A class that only another split has still takes its number.
        var names = allRows.Select(item => item.Row[column]).Where(label => !LabelColumn.IsMissing(label));
        var set = ClassLabels.Of(images, labels, classes, path, place => $"{path}:{rows[place].Row.Line}", names);
        return set with { LabelFiles = [path, .. set.LabelFiles] };
    }

    /// <summary>One image, or all those under a folder.</summary>
    public static ClassifiedInputs WithoutLabels(DataLocation location, int? channels)
    {
        location.Honours("images without labels", FormatKeys.OfImageFiles);
        location.Splits.Confirm(location.Path);
        var others = new List<string>();
        var names = location.IsFolder ? ImageFiles.Under(location, location.Path, others.Add) : [Path.GetFileName(location.Path)];
        ImageFiles.WarnOfOthers(location, others);
        ImageNetSet.RefuseUnlabelled(location, location.IsFolder ? names.FirstOrDefault() : null);
        return Unlabelled(location, new ImageFiles(location, location.Folder, names, channels));
    }

    private static ClassifiedInputs Unlabelled(DataLocation location, ImageFiles images, params string[] files) =>
        ClassList.Find(location) is { } classes
        ? new ClassifiedInputs(images, null, classes.Names, [.. files, classes.Path])
        : new ClassifiedInputs(images, null, null, files);
}
