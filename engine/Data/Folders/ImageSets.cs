using Certify.Core;
using Certify.Core.Files;

namespace Certify.Engine.Data.Folders;

/// <summary>Classification sets of image files: a folder for each class, a table of labels, or no labels at all.</summary>
internal static class ImageSets
{
    /// <summary>
    /// Items and classes have the numbers that torchvision's <c>ImageFolder</c> gives them, unless a class list numbers the classes.
    /// </summary>
    public static ClassifiedInputs FromClassFolders(DataLocation location, int? channels)
    {
        location.Splits.Confirm(location.Path);
        var folders = location.Entries(location.Path).Where(entry => entry.IsFolder)
            .Select(entry => (entry.Name, Images: ImageFiles.Under(location, entry.Path)))
            .ToList();
        var listed = ClassList.FindFor(location, folders.ConvertAll(folder => folder.Name));

        // An empty folder would take a number here, and lose it when the files are copied elsewhere.
        if (listed is null && folders.Find(folder => folder.Images.Count == 0).Name is { } empty)
        {
            throw new InputException(
                $"{Path.Join(location.Path, Excerpt.Of(empty))} holds no image, so it may or may not be a class. "
                + "Remove it, or list the classes in order in a file that data.classes names.");
        }

        folders.RemoveAll(folder => folder.Images.Count == 0);
        var classes = listed ?? ClassLabels.Sorted(folders.Select(folder => folder.Name), location.Path);
        var names = folders.SelectMany(folder => folder.Images.Select(image => $"{folder.Name}/{image}")).ToList();
        var labels = folders.SelectMany(folder => Enumerable.Repeat(classes.Require(folder.Name, location.Path), folder.Images.Count));
        return new ClassifiedInputs(
            new ImageFiles(location, location.Path, names, channels), [.. labels], classes.Names, listed is null ? [] : [listed.Path]);
    }

    /// <summary>Items are in the table's order.</summary>
    public static ClassifiedInputs FromTable(DataLocation location, int? channels)
    {
        using var table = ImageTable.Open(location);
        var path = table.Table.Path;
        var column = LabelColumn.Find(table.Table, location.Options, table.FileColumn);
        var allRows = table.Read();
        var rows = table.OfSplit(allRows);
        var images = new ImageFiles(location, table.Root, rows.ConvertAll(item => item.Name), channels);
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
        location.Splits.Confirm(location.Path);
        var names = location.IsFolder ? ImageFiles.Under(location, location.Path) : [Path.GetFileName(location.Path)];
        return Unlabelled(location, new ImageFiles(location, location.Folder, names, channels));
    }

    private static ClassifiedInputs Unlabelled(DataLocation location, ImageFiles images, params string[] files) =>
        ClassList.Find(location) is { } classes
        ? new ClassifiedInputs(images, null, classes.Names, [.. files, classes.Path])
        : new ClassifiedInputs(images, null, null, files);
}
