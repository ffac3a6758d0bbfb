using Certify.Core;
using Certify.Core.Files;

namespace Certify.Engine.Data.MultiLabel;

/// <summary>
/// NUS-WIDE as published: a list of images for each split, and for each concept a file with a 0 or 1 for each line of it.
/// </summary>
internal static class NusWideLabels
{
    private const int MaxBytes = 256 << 20;
    private const string ListSuffix = "Imagelist.txt";

    public static bool Holds(DataLocation location) => location.IsFolder && location.Subfolder(location.Path, "ImageList") is not null;

    public static TaggedInputs Open(DataLocation location, int? channels)
    {
        location.Honours("NUS-WIDE", FormatKeys.OfImageFiles);
        var root = location.Folder;
        var lists = (location.Subfolder(root, "ImageList") is { } folder ? location.Entries(folder) : [])
            .Where(entry => entry.Name.Length > ListSuffix.Length && entry.Name.EndsWith(ListSuffix, StringComparison.OrdinalIgnoreCase))
            .ToDictionary(entry => entry.Name[..^ListSuffix.Length], entry => entry.Path);
        var truths = location.Subfolder(location.Subfolder(root, "Groundtruth") ?? root, "TrainTestLabels");
        var conceptsPath = location.Find(location.Subfolder(root, "ConceptsList") ?? root, "Concepts81.txt");
        if (lists.Count == 0 || truths is null || conceptsPath is null)
        {
            throw new InputException(
                $"{root} is not all of NUS-WIDE: that holds ImageList/Test{ListSuffix}, Groundtruth/TrainTestLabels and Concepts81.txt.");
        }

        var split = location.Splits.Pick(lists.Keys, root);
        var list = location.Files.Allow(lists[split]);
        var (names, concepts) = (Array.ConvertAll(Lines(list), name => name.Replace('\\', '/')), Lines(conceptsPath));
        var files = Array.ConvertAll(concepts, concept => location.Files.Allow(Path.Join(truths, $"Labels_{concept}_{split}.txt")));
        var labels = Array.ConvertAll(names, _ => new List<int>());
        foreach (var (concept, file) in files.Index())
        {
            var marks = Marks(location, file, list, names.Length);
            foreach (var image in Enumerable.Range(0, names.Length).Where(image => marks[image] == "1"))
            {
                labels[image].Add(concept);
            }
        }

        var images = Images(location, list, names, channels).WarnOfRepeats(list);
        return TaggedInputs.Named(images, labels, concepts, ClassList.Find(location), [list, conceptsPath, .. files]);
    }

    // One of the published files is reported to hold a stray number, so a single one passes with a warning.
    private static string[] Marks(DataLocation location, string file, string list, int images)
    {
        var lines = TextFile.Read(file, MaxBytes).Split('\n', StringSplitOptions.TrimEntries);
        var marks = Array.FindAll(lines, line => line != "");
        var rule = $"must hold a 0 or 1 for each of the {images:N0} images of {list}.";
        if (marks.Length != images)
        {
            throw new InputException($"{file} {rule} It has {marks.Length:N0} lines.");
        }

        switch (lines.Index().Where(line => line.Item is not ("" or "0" or "1")).Take(2).ToList())
        {
            case [var stray] when long.TryParse(stray.Item, out var number) && number is not (0 or 1):
                location.Warn($"{file}:{stray.Index + 1} holds {number}, which is neither 0 nor 1. It is read as 0.");
                break;
            case [var first, ..]:
                throw new InputException($"{file}:{first.Index + 1} holds '{Excerpt.Of(first.Item)}'. The file {rule}");
        }

        return marks;
    }

    private static string[] Lines(string path) =>
        TextFile.Read(path, MaxBytes).Split('\n', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);

    // The list has a folder for each search term, which many copies of the images have dropped.
    private static ImageFiles Images(DataLocation location, string list, string[] names, int? channels)
    {
        string?[] folders = [location.Subfolder(location.Folder, "Flickr"), location.Subfolder(location.Folder, "images"), location.Folder];
        return ImageNames.Find(location, folders, names, channels) ?? throw new InputException(
            $"The images of {list}, such as {Excerpt.Of(names.Take(1))}, are in neither Flickr nor images beside it.");
    }
}
