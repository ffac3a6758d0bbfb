using Certify.Core;
using Certify.Core.Files;

namespace Certify.Engine.Data.Folders;

/// <summary>How class folders whose names are numbers become classes.</summary>
internal enum ClassOrder
{
    /// <summary>By their rank as text, as in torchvision: 0, 1, 10, 100, 2.</summary>
    Text,

    /// <summary>The folder 17 is class 17.</summary>
    Numeric,
}

/// <summary>A folder of images for each class. Items have the numbers that torchvision's <c>ImageFolder</c> gives them.</summary>
internal static class ClassFolders
{
    /// <summary>Classes have torchvision's numbers too, unless a class list or <c>class_order</c> numbers them.</summary>
    public static ClassifiedInputs Open(DataLocation location, int? channels)
    {
        location.Honours("a folder for each class", [.. FormatKeys.OfImageFiles, "class_order"]);
        location.Splits.Confirm(location.Path);
        var entries = location.Entries(location.Path);
        var others = new List<string>();
        var folders = entries.Where(entry => entry.IsFolder)
            .Select(entry => (entry.Name, Images: ImageFiles.Under(location, entry.Path, other => others.Add($"{entry.Name}/{other}"))))
            .ToList();
        ImageFiles.WarnOfOthers(location, others);
        WarnOfStrays(location, entries);

        var listed = ClassList.FindFor(location, folders.ConvertAll(folder => folder.Name));
        var order = location.Options.ClassOrder;

        // An empty folder would take a number here, and lose it when the files are copied elsewhere.
        if (listed is null && order != ClassOrder.Numeric && folders.Find(folder => folder.Images.Count == 0).Name is { } empty)
        {
            throw new InputException(
                $"{Path.Join(location.Path, Excerpt.Of(empty))} holds no image, so it may or may not be a class. "
                + "Remove it, or list the classes in order in a file that data.classes names.");
        }

        folders.RemoveAll(folder => folder.Images.Count == 0);
        var (indices, classNames) = Numbers(location, folders.ConvertAll(folder => folder.Name), listed);
        var names = folders.SelectMany(folder => folder.Images.Select(image => $"{folder.Name}/{image}")).ToList();
        var labels = folders.Zip(indices).SelectMany(pair => Enumerable.Repeat(pair.Second, pair.First.Images.Count));
        return new ClassifiedInputs(
            new ImageFiles(location, location.Path, names, channels), [.. labels], classNames, listed is null ? [] : [listed.Path]);
    }

    private static (List<int> Indices, IReadOnlyList<string>? Names) Numbers(DataLocation location, List<string> folders, ClassList? listed)
    {
        var order = location.Options.ClassOrder;
        var areNumbers = folders.TrueForAll(name => Number(name) >= 0);
        if (order == ClassOrder.Numeric || (order is null && areNumbers && listed is not null && folders.All(name => listed.IndexOf(name) < 0)))
        {
            var limit = listed?.Names.Count ?? ClassList.MaxClasses;
            return folders.Find(name => Number(name) < 0 || Number(name) >= limit) is { } wrong
                ? throw new InputException(
                    $"The folder {Path.Join(location.Path, Excerpt.Of(wrong))} must be named by its class's index, from 0 to {limit - 1}.")
                : (folders.ConvertAll(Number), listed?.Names);
        }

        if (order == ClassOrder.Text && listed is not null)
        {
            location.Refuse("class_order", $"numbered by {listed.Path}");
        }

        var classes = listed ?? ClassLabels.Sorted(folders, location.Path);
        if (order is null && listed is null && areNumbers && !folders.Select(Number).SequenceEqual(Enumerable.Range(0, folders.Count)))
        {
            var moved = folders.Index().First(folder => Number(folder.Item) != folder.Index);
            location.Warn(
                $"The class folders of {location.Path} are numbers. They are taken in text order, as torchvision does ({Excerpt.Of(folders)}), "
                + $"which makes the folder {moved.Item} class {moved.Index}. In numeric order ({Excerpt.Of(folders.OrderBy(Number))}), "
                + "as for ImageNetV2, each name is its class. Choose with data.class_order: numeric or text, or with data.classes.");
        }

        return (folders.ConvertAll(name => classes.Require(name, location.Path)), classes.Names);
    }

    private static int Number(string name) => name.All(char.IsAsciiDigit) && int.TryParse(name, out var number) ? number : -1;

    private static void WarnOfStrays(DataLocation location, IReadOnlyList<FolderEntry> entries)
    {
        if (entries.Where(entry => entry.IsImage).Select(entry => entry.Name).ToList() is [_, ..] loose)
        {
            location.Warn($"{loose.Count:N0} images of {location.Path} lie in no class's folder, and are left out: {Excerpt.Of(loose)}.");
        }

        var broken = entries.Where(entry => !entry.IsFolder && !Path.HasExtension(entry.Name) && new FileInfo(entry.Path).LinkTarget is not null);
        if (broken.Select(entry => entry.Name).ToList() is [_, ..] links)
        {
            location.Warn(
                $"These links in {location.Path} lead to no folder: {Excerpt.Of(links)}. If they are classes, later ones are misnumbered.");
        }
    }
}
