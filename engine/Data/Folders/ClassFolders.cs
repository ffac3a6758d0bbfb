using Certify.Core;
using Certify.Core.Files;

namespace Certify.Engine.Data.Folders;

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
        var (indices, classNames) = ClassNumbers.Of(location, folders.ConvertAll(folder => folder.Name), listed);
        var names = folders.SelectMany(folder => folder.Images.Select(image => $"{folder.Name}/{image}")).ToList();
        var labels = folders.Zip(indices).SelectMany(pair => Enumerable.Repeat(pair.Second, pair.First.Images.Count));
        return new ClassifiedInputs(
            new ImageFiles(location, location.Path, names, channels), [.. labels], classNames, listed is null ? [] : [listed.Path]);
    }

    private static void WarnOfStrays(DataLocation location, IReadOnlyList<FolderEntry> entries)
    {
        if (entries.Where(entry => entry.IsImage).Select(entry => entry.Name).ToList() is [_, ..] loose)
        {
            location.Warn($"{loose.Count:N0} images of {location.Path} lie in no class's folder, and are left out: {Excerpt.Of(loose)}.");
        }

        var broken = entries
            .Where(entry => !entry.IsFolder && !Path.HasExtension(entry.Name) && new FileInfo(entry.Path).LinkTarget is not null);
        if (broken.Select(entry => entry.Name).ToList() is [_, ..] links)
        {
            location.Warn(
                $"These links in {location.Path} lead to no folder: {Excerpt.Of(links)}. If they are classes, later ones are misnumbered.");
        }
    }
}
