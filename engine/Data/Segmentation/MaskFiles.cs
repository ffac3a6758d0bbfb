using Certify.Core;
using Certify.Core.Files;
using Certify.Engine.Images;

namespace Certify.Engine.Data.Segmentation;

/// <summary>Images and masks as files, one of each an item.</summary>
/// <param name="colours">Where the masks are drawn in colours.</param>
internal sealed class MaskFiles(ImageFiles images, ImageFiles masks, bool upright, LabelMap? colours) : IMaskSource
{
    private const int LevelsSearched = 4;

    public IReadOnlyList<string> Names => masks.Names;

    /// <exception cref="InputException">There are no images, or the masks do not belong to them.</exception>
    public static MaskedInputs Open(DataLocation location, int? channels)
    {
        location.Honours("images and masks as files", [.. FormatKeys.OfImageFiles, .. FormatKeys.OfMasks, "labels"]);
        var layout = PairLayout.Find(location);
        var (imageNames, maskNames) = Pairs(location, layout);
        var near = Enumerable.Range(0, LevelsSearched)
            .Select(up => Path.GetFullPath(Path.Join(layout.Images, string.Concat(Enumerable.Repeat("../", up)))))
            .SelectMany(location.Around).ToList();
        string? Near(Func<string, bool> fits) =>
            near.Where(entry => fits(entry.Name)).Select(entry => location.Files.Allow(entry.Path)).FirstOrDefault();

        var map = Near(name => name == LabelMap.FileName);
        var colours = map is null ? null : LabelMap.Read(map);
        var images = new ImageFiles(location, layout.Images, imageNames, channels).WarnOfRepeats(layout.List ?? layout.Images);
        var files = maskNames is null ? null : new ImageFiles(location, layout.Masks ?? layout.Images, maskNames, channels: null);
        var masks = files is null ? null : new MaskFiles(images, files, location.Options.Upright, colours);

        var format = location.Options.Format is { } stated and not (DataFormat.Folder or DataFormat.Images) ? stated
            : layout.Format ?? FormatOf(Path.GetFileName(imageNames[0]));
        var list = location.ClassesPath
            ?? Near(name => format == DataFormat.Ade20k ? name == KnownLabels.Ade20kList : ClassList.IsUsualName(name));
        var rules = colours is not null && list is null ? LabelRules.Named(colours.Names) : new MaskRules(location, masks).Of(format, list);
        if (masks?.Tolerant(0, file => file) is { } first && MaskDecoder.IsLossy(first))
        {
            location.Warn(
                $"The masks of {location.Options.Path} are compressed with loss, and are read as black (0) and white (255). "
                + "If they hold class indices, save them as PNG.");
        }

        string?[] lists = [list, layout.List, colours is null ? null : map];
        return new MaskedInputs(images, masks, rules, lists.OfType<string>().Concat(files?.Files ?? []));
    }

    /// <summary>A mask lies over the stored pixels and is turned with them, unless only the upright picture has its size.</summary>
    public IndexMask ReadMask(int index)
    {
        var (mask, image) = (masks.Decode(index, Decode), images.Decode(index, ImageDecoder.Decode));
        var (_, height, width) = image.Pixels.Shape;
        var drawnUpright = image.Orientation > 4 && (mask.Height, mask.Width) == (width, height);
        if ((mask.Height, mask.Width) == (height, width))
        {
            mask = ExifOrientation.Upright(mask, upright ? image.Orientation : 1);
        }
        else if (!(drawnUpright && upright))
        {
            throw new ItemFailedException(
                $"The mask {Excerpt.Of(masks.Name(index))} is {mask.Height}×{mask.Width}, and its image is {height}×{width}. "
                + (drawnUpright ? "It fits the upright photograph: set data.upright: true." : "They must have one size."));
        }

        return images.Transform.Apply(mask, LabelRules.Ignored);
    }

    public void HashMask(ContentHash hash, int index)
    {
        hash.Add(Tolerant(index, file => file) ?? []);
        foreach (var (colour, _) in colours?.Classes.OrderBy(pair => pair.Value).ToList() ?? [])
        {
            hash.Add(colour);
        }
    }

    public IndexMask Decode(byte[] file) =>
        colours is not null && ImageDecoder.IsImage(file) ? MaskDecoder.DecodeColours(file, colours.Classes) : MaskDecoder.Decode(file);

    /// <summary>Null for a mask that cannot be read, which fails its own item later.</summary>
    public T? Tolerant<T>(int index, Func<byte[], T?> decode)
        where T : class
    {
        try
        {
            return masks.Decode(index, decode);
        }
        catch (ItemFailedException)
        {
            return null;
        }
    }

    private static (List<string> Images, List<string>? Masks) Pairs(DataLocation location, PairLayout layout)
    {
        var others = new List<string>();
        var images = location.IsFolder ? ImageFiles.Under(location, layout.Images, others.Add) : [Path.GetFileName(location.Path)];
        if (images.Count == 0)
        {
            throw new InputException($"{layout.Images} holds no images. Name a folder with images/ and masks/, or a .npz file.");
        }

        var masks = layout.Masks is null ? AmongImages(images, others) : MasksUnder(location, layout.Masks);
        ImageFiles.WarnOfOthers(location, others);
        if (layout.Format is not null)
        {
            // Only some of the photographs of a VOC folder have masks.
            var byStem = images.ToLookup(MaskNames.Stem);
            var stems = layout.List is null
                ? masks.Select(MaskNames.Stem).Distinct()
                : TextFile.Read(layout.List, ClassListFile.MaxBytes).Split('\n', StringSplitOptions.TrimEntries)
                    .Where(line => line.Length > 0);
            images = [.. stems.Select(stem => byStem[stem].FirstOrDefault($"{stem}.jpg"))];
            if (images.Count == 0)
            {
                throw new InputException(layout.List is null ? $"{layout.Masks} holds no masks." : $"{layout.List} lists no images.");
            }
        }

        if (layout.Masks is null && masks.Count == 0)
        {
            return (images, null);
        }

        var (paired, unused) = MaskNames.For(images, masks, layout.Masks ?? layout.Images);
        if (unused.Count > 0 && layout.Format is null && location.IsFolder && !layout.MasksServeAllSplits)
        {
            location.Warn($"{unused.Count:N0} masks of {location.Options.Path} have no image, and are left out: {Excerpt.Of(unused)}.");
        }

        return (images, paired);
    }

    /// <summary>Takes the masks out of both lists.</summary>
    private static List<string> AmongImages(List<string> images, List<string> others)
    {
        var masks = images.TrueForAll(MaskNames.IsMask) ? [] : images.FindAll(MaskNames.IsMask);
        masks = masks.Count > 0 ? masks : others.FindAll(name => MaskDecoder.HasMaskEnding(name) && MaskNames.IsMask(name));
        var taken = masks.ToHashSet();
        images.RemoveAll(taken.Contains);
        others.RemoveAll(taken.Contains);
        return masks;
    }

    // Tools that save a mask as an array often put a picture of it beside it.
    private static List<string> MasksUnder(DataLocation location, string folder)
    {
        var others = new List<string>();
        var pictures = ImageFiles.Under(location, folder, others.Add);
        var stems = pictures.Select(MaskNames.Stem).ToHashSet();
        return [.. pictures, .. others.Where(name => MaskDecoder.HasMaskEnding(name) && !stems.Contains(MaskNames.Stem(name)))];
    }

    private static DataFormat FormatOf(string image) =>
        image.StartsWith("ADE_", StringComparison.Ordinal) ? DataFormat.Ade20k
        : image.Contains("_leftImg8bit", StringComparison.Ordinal) ? DataFormat.Cityscapes
        : DataFormat.Pairs;
}
