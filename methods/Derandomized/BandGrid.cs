using Certify.Core;
using Certify.Core.Options;
using Certify.Methods.Shared.Patches;

namespace Certify.Methods.Derandomized;

internal enum BandShape
{
    /// <summary>Neighbouring columns, over the whole height.</summary>
    Column,

    /// <summary>Neighbouring rows, over the whole width.</summary>
    Row,

    /// <summary>A square.</summary>
    Block,
}

/// <summary>All the bands of one size of image, numbered row by row. Columns, rows and blocks are all called bands.</summary>
internal sealed class BandGrid
{
    /// <param name="key">The mapping that holds the options, for the message.</param>
    /// <exception cref="InputException">The band is larger than the image.</exception>
    public BandGrid(Extent image, BandShape shape, int band, int stride, string key = "method")
    {
        var longest = Math.Max(shape == BandShape.Column ? 0 : image.Height, shape == BandShape.Row ? 0 : image.Width);
        if (band > longest)
        {
            throw new InputException(
                $"{key}.band = {band} is larger than images of {image} allow for the shape {OptionSchema.NameOf(shape)}, "
                + $"which is {longest}. About a tenth of that is usual.");
        }

        Image = image;
        Down = shape == BandShape.Column ? BandAxis.Whole(image.Height) : new BandAxis(image.Height, band, stride);
        Across = shape == BandShape.Row ? BandAxis.Whole(image.Width) : new BandAxis(image.Width, band, stride);
    }

    public Extent Image { get; }

    public BandAxis Down { get; }

    public BandAxis Across { get; }

    public int Count => Down.Count * Across.Count;

    /// <summary>The most bands that a patch can touch: D.</summary>
    public int MostTouched(Extent patch) => Down.MostTouched(patch.Height) * Across.MostTouched(patch.Width);

    /// <summary>The bands that share a pixel with the patch.</summary>
    public int[] Touched(Region patch)
    {
        var rows = Down.TouchedAt(patch.Top, patch.Height);
        var columns = Across.TouchedAt(patch.Left, patch.Width);
        return
        [
            .. from row in Enumerable.Range(rows.Start, rows.End - rows.Start)
               from column in Enumerable.Range(columns.Start, columns.End - columns.Start)
               select BandAt(row, column),
        ];
    }

    /// <summary>The band at a place in the grid, which repeats along both axes.</summary>
    public int BandAt(int row, int column) => (row % Down.Count * Across.Count) + (column % Across.Count);

    /// <summary>What a band keeps: one rectangle, or up to four where it wraps.</summary>
    public IEnumerable<Region> Regions(int band) =>
        from rows in Down.Stretches(band / Across.Count)
        from columns in Across.Stretches(band % Across.Count)
        select new Region(rows.Start, columns.Start, rows.Length, columns.Length);

    /// <summary>The same as indices into one channel.</summary>
    public int[] Pixels(int band)
    {
        var pixels = new int[Down.Width * Across.Width];
        var written = 0;
        foreach (var region in Regions(band))
        {
            for (var y = region.Top; y < region.Top + region.Height; y++)
            {
                for (var x = region.Left; x < region.Left + region.Width; x++)
                {
                    pixels[written] = (y * Image.Width) + x;
                    written++;
                }
            }
        }

        return pixels;
    }
}
