using Certify.Core;
using Certify.Core.Files;
using Certify.Engine.Arrays;
using Certify.Engine.Images;

namespace Certify.Engine.Data.Segmentation;

/// <summary>Images and masks as files, one of each an item.</summary>
internal sealed class MaskFiles(ImageFiles images, ImageFiles masks, bool upright) : IMaskSource
{
    private const int MasksSampled = 64;

    /// <exception cref="InputException">There are no images, or the masks do not belong to them.</exception>
    public static MaskedInputs Open(DataLocation location, int? channels)
    {
        var layout = PairLayout.Find(location);
        var (imageNames, maskNames) = Names(location, layout);
        var images = new ImageFiles(location, layout.Images, imageNames, channels);
        var files = maskNames is null ? null : new ImageFiles(location, layout.Masks ?? layout.Images, maskNames, channels: null);
        var masks = files is null ? null : new MaskFiles(images, files, location.Options.Upright);

        var near = Enumerable.Range(0, 4)
            .Select(up => Path.GetFullPath(Path.Join(layout.Images, string.Concat(Enumerable.Repeat("../", up)))));
        var format = location.Options.Format is { } stated and not (DataFormat.Folder or DataFormat.Images) ? stated
            : layout.Format ?? FormatOf(Path.GetFileName(imageNames[0]));
        var list = location.ClassesPath ?? near.SelectMany(folder => location.Around(folder))
            .Where(entry => format == DataFormat.Ade20k ? entry.Name == KnownLabels.Ade20kList : ClassList.IsUsualName(entry.Name))
            .Select(entry => location.Files.Allow(entry.Path)).FirstOrDefault();
        var rules = format switch
        {
            DataFormat.Ade20k => KnownLabels.Ade20k(list),
            DataFormat.Cityscapes => KnownLabels.Cityscapes(maskNames?.Exists(name => name.Contains(MaskNames.TrainIds)) == true),
            DataFormat.Voc => list is null ? KnownLabels.Voc : LabelRules.Named(ClassList.Read(list).Names),
            DataFormat.PascalContext => KnownLabels.PascalContext,
            DataFormat.Camvid => KnownLabels.Camvid,
            _ => OwnRules(list is null ? null : ClassList.Read(list).Names, masks, (SegmentationData)location.Options),
        };
        return new MaskedInputs(images, masks, rules, new[] { list, layout.List }.OfType<string>().Concat(files?.Files ?? []));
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

    public void HashMask(ContentHash hash, int index) => hash.Add(Tolerant(index, file => file) ?? []);

    private static (List<string> Images, List<string>? Masks) Names(DataLocation location, PairLayout layout)
    {
        var images = location.IsFolder ? ImageFiles.Under(location, layout.Images) : [Path.GetFileName(location.Path)];
        var masks = layout.Masks is null ? images.FindAll(MaskNames.IsMask) : ImageFiles.Under(location, layout.Masks);
        if (layout.Masks is null)
        {
            (images, masks) = masks.Count == images.Count ? (images, []) : (images.FindAll(name => !MaskNames.IsMask(name)), masks);
        }
        else if (masks.Count == 0)
        {
            masks = [.. location.Entries(layout.Masks).Select(entry => entry.Name).Where(name => Path.GetExtension(name) == ".mat")];
        }

        if (layout.Format is not null)
        {
            // Only some of the photographs of a VOC folder have masks.
            var byStem = images.ToLookup(MaskNames.Stem);
            var stems = layout.List is null
                ? masks.Select(MaskNames.Stem)
                : TextFile.Read(layout.List, ClassListFile.MaxBytes).Split('\n', StringSplitOptions.TrimEntries)
                    .Where(line => line.Length > 0);
            images = [.. stems.Select(stem => byStem[stem].FirstOrDefault($"{stem}.jpg"))];
        }

        return images.Count == 0
            ? throw new InputException($"{layout.Images} holds no images. Name a folder with images/ and masks/, or a .npz file.")
            : (images, layout.Masks is null && masks.Count == 0 ? null : MaskNames.For(images, masks, layout.Masks ?? layout.Images));
    }

    private static DataFormat FormatOf(string image) =>
        image.StartsWith("ADE_", StringComparison.Ordinal) ? DataFormat.Ade20k
        : image.Contains("_leftImg8bit", StringComparison.Ordinal) ? DataFormat.Cityscapes
        : DataFormat.Pairs;

    private static LabelRules OwnRules(IReadOnlyList<string>? names, MaskFiles? masks, SegmentationData options)
    {
        var rules = LabelRules.Named(names) with
        {
            Palette = names is not null && KnownLabels.AreCamvid(names) ? Palettes.Camvid : masks?.Tolerant(0, Png.Colours),
        };
        var unstated = options is { Ignore: null, Values: null, FirstClass: null } && names?.Count is null or 2;
        return unstated && masks?.AreBlackAndWhite() == true ? rules with { Values = [0, 255], Palette = null } : rules;
    }

    private static IndexMask Decode(byte[] file)
    {
        if (file is [0xFF, 0xD8, ..])
        {
            throw new ItemFailedException("The mask is a JPEG, whose compression makes up classes. Save it as a PNG.");
        }

        if (!MatFile.Matches(file))
        {
            return Png.ReadMask(file);
        }

        var (height, width, ids) = MatFile.ReadMatrix(file);
        int[] known = [.. KnownLabels.ContextIds];
        return new IndexMask(height, width, Array.ConvertAll(ids, id => Math.Max(0, Array.BinarySearch(known, id))));
    }

    // In masks that hold nothing but 0 and 255, as medical ones often do, 255 is the second class and not what is ignored.
    private bool AreBlackAndWhite()
    {
        var sampled = Math.Min(MasksSampled, masks.Count);
        return Enumerable.Range(0, sampled).Select(place => Tolerant((int)((long)place * masks.Count / sampled), Decode))
            .All(mask => mask is null || !mask.Values.AsSpan().ContainsAnyExcept(0, 255));
    }

    // A mask that cannot be read fails its own item later.
    private T? Tolerant<T>(int index, Func<byte[], T?> decode)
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
}
