using Certify.Methods.Shared.Patches;

namespace Certify.Methods.Demasked;

/// <summary>The masks for images of one size. They depend on nothing but that size and the options.</summary>
/// <param name="Reach">In recovery, the most masks that show any part of one patch.</param>
internal abstract record ImageMasks(Extent Image, Extent Patch, int Count, int Reach)
{
    private const int DetectionMasks = 20;

    /// <summary>What overhangs the image is cut off the patch, since it can change no pixel.</summary>
    public static ImageMasks For(DemaskingOptions options, Extent image)
    {
        var asked = options.UsedPatch.In(image);
        var patch = new Extent(Math.Min(asked.Height, image.Height), Math.Min(asked.Width, image.Width));
        return options switch
        {
            { Mode: DemaskedMode.Detection, Scheme: MaskScheme.Row } =>
                new HiddenBands(image, patch, AxisCover.Of(image.Height, patch.Height, options.Masks ?? DetectionMasks), Rows: true),
            { Mode: DemaskedMode.Detection } =>
                new HiddenBands(image, patch, AxisCover.Of(image.Width, patch.Width, options.Masks ?? DetectionMasks), Rows: false),
            { Scheme: MaskScheme.Derandomized } =>
                new VisibleBands(image, patch, new BandAxis(image.Width, options.Band, options.Stride)),
            _ => new BlockMasks(image, patch, options.Scheme, options.Masks ?? BlockMasks.Fewest(options.Scheme, options.Patches)),
        };
    }

    /// <summary>Whether a mask shows each pixel, row by row.</summary>
    public bool[] Visible(int mask)
    {
        var visible = new bool[Image.Height * Image.Width];
        for (var y = 0; y < Image.Height; y++)
        {
            Show(mask, y, visible.AsSpan(y * Image.Width, Image.Width));
        }

        return visible;
    }

    /// <param name="row">All hidden, at first.</param>
    protected abstract void Show(int mask, int y, Span<bool> row);
}

/// <summary>
/// Recovery (Yatsura et al., 2023, section 4.1): the image is cut into blocks of the patch's size, and each block shows in one mask.
/// A patch meets at most 2×2 blocks, which belong to at most 2 masks in columns or rows, and to 3 where two of any four are paired.
/// </summary>
internal sealed record BlockMasks(Extent Image, Extent Patch, MaskScheme Scheme, int Count)
    : ImageMasks(Image, Patch, Count, ReachOf(Scheme))
{
    public static int ReachOf(MaskScheme scheme) => scheme switch
    {
        MaskScheme.ThreeMask => 3,
        MaskScheme.FourMask => 4,
        _ => 2,
    };

    /// <summary>With fewer masks, those that the patches reach could be a majority.</summary>
    public static int Fewest(MaskScheme scheme, int patches) => (2 * patches * ReachOf(scheme)) + 1;

    /// <summary>The mask that shows the block in row q and column r.</summary>
    public int Owner(int q, int r)
    {
        var (across, side) = (((Image.Width - 1) / Patch.Width) + 1, (int)Math.Ceiling(Math.Sqrt(Count)));
        return (int)(Scheme switch
        {
            MaskScheme.Column => r,
            MaskScheme.Row => q,

            // Pairs are numbered through the rows. An even row opens with a single block, and two rows hold across + 1 pairs.
            MaskScheme.ThreeMask => (q / 2 * (across + 1L)) + (q % 2 == 0 ? (r + 1) / 2 : (across / 2) + 1 + (r / 2)),
            _ => (side * (q % side)) + (r % side),
        } % Count);
    }

    protected override void Show(int mask, int y, Span<bool> row)
    {
        for (var x = 0; x < row.Length; x += Patch.Width)
        {
            row.Slice(x, Math.Min(Patch.Width, row.Length - x)).Fill(Owner(y / Patch.Height, x / Patch.Width) == mask);
        }
    }
}

/// <summary>Detection: each mask hides one full-length band, and some band hides the whole patch, wherever it lies.</summary>
internal sealed record HiddenBands(Extent Image, Extent Patch, AxisCover Cover, bool Rows)
    : ImageMasks(Image, Patch, Cover.Starts.Count, Cover.Starts.Count - 1)
{
    protected override void Show(int mask, int y, Span<bool> row)
    {
        var start = Cover.Starts[mask];
        row.Fill(!Rows || y < start || y >= start + Cover.Size);
        if (!Rows)
        {
            row.Slice(start, Cover.Size).Clear();
        }
    }
}

/// <summary>Derandomized smoothing: each mask shows one band of columns, which wraps round the right edge.</summary>
internal sealed record VisibleBands(Extent Image, Extent Patch, BandAxis Columns)
    : ImageMasks(Image, Patch, Columns.Count, Columns.MostTouched(Patch.Width))
{
    protected override void Show(int mask, int y, Span<bool> row)
    {
        foreach (var (start, length) in Columns.Stretches(mask))
        {
            row.Slice(start, length).Fill(true);
        }
    }
}
