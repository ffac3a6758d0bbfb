using System.Runtime.InteropServices;
using Certify.Core;
using NetVips;

namespace Certify.Engine.Images;

/// <summary>Decoding by libvips, which wraps libjpeg, libpng, libtiff and libwebp as Pillow does.</summary>
internal static class Vips
{
    public const Enums.Access InOrder = Enums.Access.Sequential;

    /// <summary>Like Pillow: a cut-off or broken file fails, and a mere warning does not.</summary>
    public const Enums.FailOn Strictness = Enums.FailOn.Error;

    static Vips()
    {
        // Each image is decoded once, by a worker that has its cores to itself; and warnings would break into the progress display.
        Cache.Max = 0;
        NetVips.NetVips.Concurrency = 1;
        Log.SetLogHandler("VIPS", Enums.LogLevelFlags.Warning, (_, _, _) => { });
    }

    /// <param name="load">Reads the header only.</param>
    public static DecodedImage Decode(string format, Func<Image> load)
    {
        try
        {
            using var image = load();
            var cmyk = image.Interpretation == Enums.Interpretation.Cmyk && image.Bands >= 4;
            var shape = ImageDecoder.CheckedShape(cmyk ? 4 : image.Bands < 3 ? 1 : 3, image.Height, image.Width);
            var depth = (image.Format, image.Interpretation) switch
            {
                (_, Enums.Interpretation.Lab or Enums.Interpretation.Labq or Enums.Interpretation.Labs) => throw Unsupported(format),
                (Enums.BandFormat.Uchar, _) => PixelDepth.Byte,
                (Enums.BandFormat.Ushort, _) when !cmyk => PixelDepth.UInt16,
                _ => throw Unsupported(format),
            };
            using var colours = image.ExtractBand(0, shape.Channels);
            var pixels = depth == PixelDepth.Byte
                ? colours.WriteToMemory<byte>()
                : MemoryMarshal.AsBytes(colours.WriteToMemory<ushort>().AsSpan()).ToArray();
            var orientation = image.Contains("orientation") && image.Get("orientation") is int tag and >= 1 and <= 8 ? tag : 1;
            return new DecodedImage(
                new Raster(cmyk ? shape with { Channels = 3 } : shape, depth, true, cmyk ? FromCmyk(pixels) : pixels), orientation);
        }
        catch (VipsException error)
        {
            // The library's own words are shared between threads and change between versions, so they stay out of the results.
            throw new ItemFailedException($"The {format} image is corrupt or cut off.", error);
        }
    }

    private static ItemFailedException Unsupported(string format) =>
        new($"The {format} image is not grey, RGB or CMYK in whole numbers of 8 or 16 bits. Convert it, or save it in a .npz file.");

    private static byte[] FromCmyk(byte[] inks)
    {
        var rgb = new byte[inks.Length / 4 * 3];
        for (var i = 0; i < rgb.Length; i++)
        {
            var (pixel, channel) = Math.DivRem(i, 3);
            rgb[i] = (byte)((((255 - inks[(4 * pixel) + channel]) * (255 - inks[(4 * pixel) + 3])) + 127) / 255);
        }

        return rgb;
    }
}
