using Certify.Core;
using Certify.Core.Files;

namespace Certify.Engine.Data.Segmentation;

/// <summary>Where the images and the masks of the wanted split lie.</summary>
/// <param name="Masks">Null where there are none, or they lie among the images.</param>
internal sealed record PairLayout(string Images, string? Masks)
{
    // As in leftImg8bit/val/frankfurt.
    private const int MirroredLevels = 3;

    private static readonly string[] ImageFolders = ["images", "image", "imgs", "img", "img_dir", "leftImg8bit", "JPEGImages", "rgb"];

    private static readonly string[] MaskFolders =
    [
        "masks", "mask", "annotations", "ann_dir", "labels", "label", "gtFine", "gtCoarse", "gt", "ground_truth", "segmentations",
        "targets", "SegmentationClassPNG", "SegmentationClassAug", "SegmentationClass", "SegmentationClassNpy",
    ];

    private static readonly string[] MaskFolderEndings = ["annot", "_labels", "_masks", "_annotations", "_gt"];

    /// <summary>Set where the folders themselves show it.</summary>
    public DataFormat? Format { get; init; }

    /// <summary>A file that lists the split's images by name, without their endings.</summary>
    public string? List { get; init; }

    /// <summary>Whether the images are one split's, and the folder of the masks has those of all.</summary>
    public bool MasksServeAllSplits { get; init; }

    /// <exception cref="InputException">No images are found, or the split does not exist.</exception>
    public static PairLayout Find(DataLocation location)
    {
        if (location.LabelsPath is { } labels)
        {
            return Directory.Exists(labels)
                ? Given(location, labels)
                : throw new InputException($"data.labels = {labels} must be the folder of the masks.");
        }

        return location.IsFolder ? In(location, location.Path, 0) : new PairLayout(location.Folder, Beside(location, location.Folder));
    }

    // The user names the masks. The path may still be a whole VOC set, or hold a folder of images.
    private static PairLayout Given(DataLocation location, string masks)
    {
        if (!location.IsFolder)
        {
            return new PairLayout(location.Folder, masks);
        }

        var devkit = location.Subfolder(location.Path, "VOCdevkit") ?? location.Path;
        var years = location.Entries(devkit)
            .Where(entry => entry.IsFolder && entry.Name.StartsWith("VOC", StringComparison.Ordinal)).ToList();
        var images = ImageFolders
            .Where(name => location.Subfolder(masks, name) is null && !location.Entries(location.Path).Any(entry => entry.IsImage))
            .Select(name => location.Subfolder(location.Path, name)).FirstOrDefault(found => found is not null);
        return Pascal(location, years is [var only] ? only.Path : location.Path) ?? InSplit(location, images ?? location.Path, masks);
    }

    private static PairLayout In(DataLocation location, string folder, int depth)
    {
        string? Any(string[] names) => names.Select(name => location.Subfolder(folder, name) ?? location.Subfolder(
            location.Subfolder(folder, $"{name}_trainvaltest"), name)).FirstOrDefault(found => found is not null);

        if (Pascal(location, folder) is { } pascal)
        {
            return pascal;
        }

        if (Any(ImageFolders) is { } images)
        {
            return InSplit(location, images, Any(MaskFolders));
        }

        var entries = location.Entries(folder);
        var folders = entries.Where(entry => entry.IsFolder).Select(entry => entry.Name).ToList();
        var splits = folders.FindAll(name => Splits.Of(name) is not null || name == location.Splits.Asked);
        if (splits.Count > 0 && Beside(location, folder) is { } mirrored)
        {
            return InSplit(location, folder, mirrored);
        }

        if (splits.Count > 0 || (folders.Count == 1 && !entries.Any(entry => entry.IsImage)))
        {
            var inner = splits.Count > 0 ? location.Splits.Pick(splits, folder) : folders[0];
            var inside = location.Inside(Path.GetRelativePath(location.Path, Path.Join(folder, inner)), isSplit: splits.Count > 0);
            return depth < ImageFiles.MaxDepth
                ? In(inside, inside.Path, depth + 1)
                : throw ImageFiles.TooDeep(location.Options.Path.Location, inside.Path);
        }

        return folders.Count(name => name.StartsWith("VOC", StringComparison.Ordinal)) > 1
            ? throw new InputException($"{folder} holds several VOC sets. Set data.path to one of: {Excerpt.Of(folders)}.")
            : InSplit(location, folder, Beside(location, folder));
    }

    private static PairLayout? Pascal(DataLocation location, string folder)
    {
        var context = location.Subfolder(folder, "SegmentationClassContext") ?? location.Subfolder(folder, "trainval");
        var voc = location.Subfolder(folder, "SegmentationClass") ?? location.Subfolder(folder, "SegmentationClassAug");
        var isContext = location.Options.Format == DataFormat.PascalContext || (location.Options.Format is null && context is not null
            && (location.LabelsPath ?? context) == context);
        if (location.Subfolder(folder, "JPEGImages") is not { } images
            || (voc ?? context ?? location.Subfolder(folder, "ImageSets")) is null)
        {
            return null;
        }

        var masks = location.LabelsPath ?? (isContext ? context : voc) ?? throw new InputException(
            $"{folder} has no masks: those lie in {(isContext ? "SegmentationClassContext or trainval" : "SegmentationClass")}.");
        var sets = location.Subfolder(folder, "ImageSets");
        var lists = isContext
            ? location.Subfolder(sets, "SegmentationContext") ?? location.Subfolder(sets, "Main")
            : location.Subfolder(sets, "Segmentation");
        var parts = location.Around(lists).Select(entry => entry.Name).Where(name => name.EndsWith(".txt", StringComparison.Ordinal))
            .Select(name => name[..^4]).ToList();
        if (parts.Count == 0)
        {
            location.Splits.Confirm(folder);
        }

        return new PairLayout(images, masks)
        {
            Format = isContext ? DataFormat.PascalContext : DataFormat.Voc,
            List = parts.Count == 0 ? null : location.Find(lists, $"{Labelled(location, parts).Pick(parts, lists!)}.txt"),
        };
    }

    // The test parts of VOC and Cityscapes have no public labels, so papers report on val.
    private static Splits Labelled(DataLocation location, List<string> parts) =>
        location.Splits is { Asked: null, Training: false } && parts.Contains("val") ? new Splits("val", Training: false) : location.Splits;

    private static PairLayout InSplit(DataLocation location, string images, string? masks)
    {
        List<string> Parts(string folder) =>
        [
            .. location.Entries(folder)
                .Where(entry => entry.IsFolder && (Splits.Of(entry.Name) is not null || entry.Name == location.Splits.Asked))
                .Select(entry => entry.Name),
        ];

        var parts = Parts(images);
        if (masks is not null && location.Splits.Asked is null && parts.Intersect(Parts(masks)).ToList() is [_, ..] labelled)
        {
            parts = labelled;
        }

        if (parts.Count == 0)
        {
            location.Splits.Confirm(images);
            return new PairLayout(images, masks);
        }

        var cityscapes = Path.GetFileName(images).Equals("leftImg8bit", StringComparison.OrdinalIgnoreCase);
        var part = (cityscapes ? Labelled(location, parts) : location.Splits).Pick(parts, images);
        var own = location.Subfolder(masks, part);
        return new PairLayout(Path.Join(images, part), own ?? (masks is null || Parts(masks).Count > 0 ? null : masks))
        {
            MasksServeAllSplits = own is null && masks is not null,
        };
    }

    /// <summary>The masks of a folder of images that the user named directly: beside it, or at the same place in a parallel tree.</summary>
    private static string? Beside(DataLocation location, string folder, int depth = 0)
    {
        if (depth == MirroredLevels || Path.GetDirectoryName(folder) is not { } parent)
        {
            return null;
        }

        var name = Path.GetFileName(folder);
        var siblings = ImageFolders.Contains(name, StringComparer.OrdinalIgnoreCase)
            ? MaskFolders
            : MaskFolderEndings.Select(end => name + end);
        return siblings.Select(sibling => location.Subfolder(parent, sibling)).FirstOrDefault(found => found is not null)
            ?? location.Subfolder(Beside(location, parent, depth + 1), name);
    }
}
