namespace Certify.Engine.Images;

/// <summary>The eight turns and mirrorings of the EXIF orientation tag. A photograph's tag turns its mask too.</summary>
internal static class ExifOrientation
{
    /// <param name="raster">With its channels last, as decoders give it.</param>
    public static Raster Upright(Raster raster, int tag)
    {
        var (data, height, width) = Turn(raster.Data, raster.Shape.Height, raster.Shape.Width, tag);
        return raster with { Shape = new Shape(raster.Shape.Channels, height, width), Data = data };
    }

    public static IndexMask Upright(IndexMask mask, int tag)
    {
        var (values, height, width) = Turn(mask.Values, mask.Height, mask.Width, tag);
        return new IndexMask(height, width, values);
    }

    private static (T[] Pixels, int Height, int Width) Turn<T>(T[] stored, int height, int width, int tag)
    {
        if (tag == 1)
        {
            return (stored, height, width);
        }

        var (swap, mirrorColumns, mirrorRows) = (tag >= 5, tag is 2 or 3 or 7 or 8, tag is 3 or 4 or 6 or 7);
        var unit = stored.Length / (height * width);
        var turned = new T[stored.Length];
        for (var y = 0; y < height; y++)
        {
            for (var x = 0; x < width; x++)
            {
                var (row, column) = (mirrorRows ? height - 1 - y : y, mirrorColumns ? width - 1 - x : x);
                var place = swap ? (column * height) + row : (row * width) + column;
                stored.AsSpan(((y * width) + x) * unit, unit).CopyTo(turned.AsSpan(place * unit));
            }
        }

        return swap ? (turned, width, height) : (turned, height, width);
    }
}
