using Certify.Core;
using Certify.Engine.Arrays;
using Certify.Engine.Images;
using NetVips;

namespace Certify.Engine.Data.Segmentation;

/// <summary>Reads the numbers that a mask stores, from an image of any format, a NumPy array or a MATLAB file.</summary>
internal static class MaskDecoder
{
    // Compression moves the black and white of a two-class mask by far less than this.
    private const int Blur = 64;

    // Masks that were resized before they were compressed have a thin grey outline.
    private const double GreyShare = 0.05;

    private static readonly string[] OtherEndings = [".gif", ".pbm", ".npy", ".mat"];

    public static bool HasMaskEnding(string name) =>
        ImageDecoder.HasImageEnding(name) || OtherEndings.Contains(Path.GetExtension(name), StringComparer.OrdinalIgnoreCase);

    /// <summary>Whether the file's compression changes values: a JPEG, or a WebP with a lossy picture.</summary>
    public static bool IsLossy(byte[] file) => file is [0xFF, 0xD8, ..]
        || (file.AsSpan().StartsWith("RIFF"u8) && file.AsSpan(0, Math.Min(file.Length, 4096)).IndexOf("VP8 "u8) >= 0);

    /// <exception cref="ItemFailedException">The file is corrupt, or holds colours and no classes.</exception>
    public static IndexMask Decode(byte[] file) => file switch
    {
        _ when IsLossy(file) => BlackAndWhite(file),
        _ when MatFile.Matches(file) => FromContext(file),
        _ when file.AsSpan().StartsWith(Npy.Magic) => FromArray(file),
        _ when MaskPalettes.Indices(file) is { } indices => indices,
        [0x49, 0x49, ..] or [0x4D, 0x4D, ..] when FromWideTiff(file) is { } wide => wide,
        _ => Png.ReadMask(file),
    };

    /// <summary>Reads a mask that is drawn in colours.</summary>
    /// <param name="classes">The class of each colour, written as 0xRRGGBB.</param>
    /// <inheritdoc cref="Decode" path="/exception"/>
    public static IndexMask DecodeColours(byte[] file, IReadOnlyDictionary<int, int> classes)
    {
        var raster = ImageDecoder.Decode(file).Pixels;
        if (raster is not { Shape.Channels: 3, Depth: PixelDepth.Byte } || IsLossy(file))
        {
            return Decode(file);
        }

        var values = raster.Data.Chunk(3).Select(rgb => (rgb[0] << 16) | (rgb[1] << 8) | rgb[2])
            .Select(colour => classes.TryGetValue(colour, out var index)
                ? index
                : throw new ItemFailedException($"The mask has the colour #{colour:x6}, which {LabelMap.FileName} does not list."));
        return new IndexMask(raster.Shape.Height, raster.Shape.Width, [.. values]);
    }

    private static IndexMask BlackAndWhite(byte[] file)
    {
        var raster = ImageDecoder.Decode(file).Pixels;
        var (channels, height, width) = raster.Shape;
        var grey = raster.Data.Count(value => value is >= Blur and <= byte.MaxValue - Blur);
        var brightest = raster.Data.Max();
        var levels = raster.Data.Chunk(channels)
            .Select(pixel => pixel.Max() - pixel.Min() > Blur ? -1 : pixel[0] > sbyte.MaxValue ? 255 : 0);
        var mask = new IndexMask(height, width, [.. levels]);
        return grey <= GreyShare * raster.Data.Length && brightest is 0 or > byte.MaxValue - Blur && !mask.Values.Contains(-1)
            ? mask
            : throw new ItemFailedException(
                "The mask is a JPEG or lossy WebP and not black and white, so its compression makes up classes. Save it as a PNG.");
    }

    private static IndexMask FromContext(byte[] file)
    {
        var (height, width, ids) = MatFile.ReadMatrix(file);
        int[] known = [.. KnownLabels.ContextIds];
        return new IndexMask(height, width, Array.ConvertAll(ids, id => Math.Max(0, Array.BinarySearch(known, id))));
    }

    private static IndexMask FromArray(byte[] file)
    {
        try
        {
            using var array = Npy.Open(new MemoryBytes(file), "The mask");
            var (height, width) = array.Shape switch
            {
                [var rows, var columns] => (rows, columns),
                [var rows, var columns, 1] => (rows, columns),
                [1, var rows, var columns] => (rows, columns),
                _ => throw new ItemFailedException($"{array} must be height × width, with a class for each pixel."),
            };
            ImageDecoder.CheckedShape(1, height, width);
            return new IndexMask(height, width, array.ReadAll<int>());
        }
        catch (InputException error)
        {
            throw new ItemFailedException(error.Message, error);
        }
    }

    // Pillow and tifffile keep the type of an array, and NumPy's whole numbers have 32 bits or more.
    private static IndexMask? FromWideTiff(byte[] file)
    {
        try
        {
            using var image = Image.TiffloadBuffer(file, access: Vips.InOrder, failOn: Vips.Strictness);
            if (image.Bands != 1 || image.Format is Enums.BandFormat.Uchar or Enums.BandFormat.Ushort)
            {
                return null;
            }

            ImageDecoder.CheckedShape(1, image.Height, image.Width);
            using var real = image.Cast(Enums.BandFormat.Float);
            var values = Array.ConvertAll(real.WriteToMemory<float>(), value => float.IsInteger(value)
                ? int.CreateSaturating(value)
                : throw new ItemFailedException($"The mask holds {value}, which is no class."));
            return new IndexMask(image.Height, image.Width, values);
        }
        catch (VipsException error)
        {
            throw new ItemFailedException("The TIFF mask is corrupt, cut off or of 64 bits. Save it as a PNG.", error);
        }
    }
}
