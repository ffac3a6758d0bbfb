using System.Text.RegularExpressions;
using Certify.Core;
using Certify.Core.Files;

namespace Certify.Engine.Data.Downloads;

/// <summary>
/// ImageNet's validation images in one folder or archive, with Kaggle's <c>LOC_val_solution.csv</c> or the devkit's labels. Both come
/// down to WordNet ids, whose sorted order is the order of the usual models' classes.
/// </summary>
internal static partial class ImageNetSet
{
    private const string KaggleLabels = "LOC_val_solution.csv";
    private const string KaggleHeading = "PredictionString";

    public static bool IsArchive(string name) => name.Contains("_img_val", StringComparison.Ordinal) && TarFile.HasEnding(name);

    /// <summary>Whether a file is one of Kaggle's or the devkit's, which no other reader would understand.</summary>
    public static bool IsOwnFile(string name) => Devkit.IsLabels(name) || name.StartsWith("LOC_", StringComparison.Ordinal);

    public static bool IsKaggleTable(DelimitedTable table) => table.Column(KaggleHeading) >= 0;

    /// <summary>Whether <c>labels</c> is Kaggle's table or the devkit's.</summary>
    public static bool NamesItsLabels(DataLocation location) =>
        location.LabelsPath is { } named && File.Exists(named) && (IsDevkit(named) || HasKaggleHeading(named));

    /// <summary>The folder that leads to the images, where this one holds Kaggle's tree or the validation folder among others.</summary>
    public static DataLocation? Inner(DataLocation location, IReadOnlyList<FolderEntry> entries)
    {
        var top = location.Subfolder(location.Path, "ILSVRC") ?? location.Path;
        if (location.Subfolder(location.Subfolder(top, "Data") ?? top, "CLS-LOC") is { } kaggle)
        {
            return location.Inside(Path.GetRelativePath(location.Path, kaggle), isSplit: false);
        }

        // The test images have no public labels, so papers report on val.
        var wantsVal = location.Splits.Asked is { } asked ? Splits.Of(asked) is "test" or "val" : !location.Splits.Training;
        return entries.Where(entry => wantsVal && entry.IsFolder && Splits.In(entry.Name) == "val")
            .Where(entry => AreOfValidation(location.Around(entry.Path)))
            .Select(entry => location.Inside(entry.Name, isSplit: true)).FirstOrDefault();
    }

    /// <summary>Whether the data is the validation images, and labels in one of the two forms are named or lie near.</summary>
    public static bool Holds(DataLocation location, IReadOnlyList<FolderEntry> entries)
    {
        if (location.LabelsPath is not null)
        {
            return entries.Any(entry => entry.IsImage || IsArchive(entry.Name)) && NamesItsLabels(location);
        }

        var packed = entries.Any(entry => IsArchive(entry.Name))
            && !entries.Any(entry => entry.IsFolder && Splits.In(entry.Name) is not null);
        return (packed || AreOfValidation(entries)) && (Kaggle(location) is not null || Devkit.Near(location).HasLabels)
            && (packed || Folders.ImageTable.FindIn(location) is null);
    }

    /// <summary>Records an error for validation images that would otherwise run without their labels, and all count as wrong.</summary>
    /// <param name="first">The name of the first image.</param>
    public static void RefuseUnlabelled(DataLocation location, string? first)
    {
        if (location.Options.Format is null && ValidationName().IsMatch(Path.GetFileName(first ?? "")))
        {
            location.Findings.Error(
                "data",
                $"{location.Options.Path} holds ImageNet's validation images, but no labels were found. Put {KaggleLabels} or the devkit "
                + "beside it, or name either as data.labels. To do without, set data.format: images, or webdataset for an archive.");
        }
    }

    /// <summary>Items are in the order of their names, or of the archive.</summary>
    public static ClassifiedInputs Open(DataLocation location, int? channels)
    {
        location.Honours("ImageNet's validation set", [.. FormatKeys.OfImageFiles, "labels"]);
        location.Splits.Confirm(location.Path, "val");
        var images = Images(location, channels);
        try
        {
            var devkit = Devkit.Near(location);
            var table = location.LabelsPath is { } named ? IsDevkit(named) ? null : named : Kaggle(location);
            var stems = Enumerable.Range(0, images.Count).Select(index => Path.GetFileNameWithoutExtension(images.Name(index))).ToList();
            var (classes, source) = table is null ? FromDevkit(devkit, stems) : (FromKaggle(table), table);
            var labels = stems.ConvertAll(stem => classes.GetValueOrDefault(Key(stem))
                ?? throw new InputException($"{source} has no label for {Excerpt.Of(stem)}. Are these ImageNet's validation images?"));
            if (classes.Count > stems.Count)
            {
                location.Warn($"{source} labels {classes.Count:N0} images, of which {location.Options.Path} holds {stems.Count:N0}.");
            }

            var all = classes.Values.ToHashSet();
            var listed = ClassList.FindFor(location, all);

            // The devkit lists every class, whereas a table may be an extract.
            var own = table is null ? new ClassList(source, [.. devkit.WordNetIds().Values.Order(StringComparer.Ordinal)]) : null;
            var set = ClassLabels.Of(images, labels, listed ?? own, source, _ => source, all);
            return set with { LabelFiles = [.. table is null ? devkit.Files : [table], .. listed is null ? [] : set.LabelFiles] };
        }
        catch
        {
            images.Dispose();
            throw;
        }
    }

    private static bool IsDevkit(string path) => Devkit.IsLabels(path) || TarFile.HasEnding(path);

    private static bool HasKaggleHeading(string path) =>
        System.Text.Encoding.ASCII.GetString([.. InputFile.Start(path, 256).Where(code => code != 0)])
            .Contains(KaggleHeading, StringComparison.Ordinal);

    private static bool AreOfValidation(IEnumerable<FolderEntry> entries) =>
        entries.FirstOrDefault(entry => entry.IsImage).Name is { } first && ValidationName().IsMatch(first);

    private static string? Kaggle(DataLocation location) =>
        location.Above().Select(folder => location.Find(folder, KaggleLabels)).FirstOrDefault(path => path is not null);

    private static EncodedImages Images(DataLocation location, int? channels)
    {
        var entries = location.IsFolder ? location.Entries(location.Path) : [];
        if (entries.Where(entry => entry.IsImage).Select(entry => entry.Name).ToList() is [_, ..] names)
        {
            var sorted = entries.Where(entry => entry.IsFolder).Select(entry => entry.Name).Where(ClassList.IsWordNetId).ToList();
            if (sorted.Count > 0)
            {
                location.Warn($"Only the loose images of {location.Path} are read, and not those in {Excerpt.Of(sorted)}.");
            }

            return new ImageFiles(location, location.Path, names, channels);
        }

        var packed = new TarImages(
            location.Options, channels, Shards.Of(location, IsArchive, "validation images, or ILSVRC2012_img_val.tar"));
        try
        {
            packed.Index((_, _, _) => { });
            return packed;
        }
        catch
        {
            packed.Dispose();
            throw;
        }
    }

    // Kaggle names an image, and the devkit has its label on the line of its number.
    private static string Key(string stem) =>
        ValidationName().Match(stem) is { Success: true } name ? $"{int.Parse(name.Groups["number"].Value)}" : stem;

    private static (Dictionary<string, string> Classes, string Source) FromDevkit(Devkit devkit, List<string> stems)
    {
        var (classes, source) = devkit.ValidationClasses();
        return stems.Find(stem => !ValidationName().IsMatch(stem)) is { } renamed
            ? throw new InputException(
                $"{source} goes by the numbers in names such as ILSVRC2012_val_00000001, which {Excerpt.Of(renamed)} is not.")
            : (classes.Index().ToDictionary(line => $"{line.Index + 1}", line => line.Item), source);
    }

    // A cell has a WordNet id and a box for each object, and all are of the image's class.
    private static Dictionary<string, string> FromKaggle(string path)
    {
        using var table = DelimitedTable.Open(path, [KaggleHeading], _ => true);
        var (image, objects) = (table.Column("ImageId"), table.Column(KaggleHeading));
        var classes = new Dictionary<string, string>();
        foreach (var row in table.Rows())
        {
            var label = row[objects].Split(' ').Where(ClassList.IsWordNetId).Distinct().ToList() is [var only]
                ? only
                : throw row.Error(objects, "one WordNet id, with its boxes");
            var key = Key(Path.GetFileNameWithoutExtension(row[image]));
            if (!classes.TryAdd(key, label) && classes[key] != label)
            {
                throw row.Error($"{Excerpt.Of(row[image])} has another label further up.");
            }
        }

        return classes;
    }

    [GeneratedRegex("^ILSVRC2012_val_(?<number>[0-9]{1,9})")]
    private static partial Regex ValidationName();
}
