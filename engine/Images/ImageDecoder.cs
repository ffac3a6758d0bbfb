using Certify.Core;
using NetVips;

namespace Certify.Engine.Images;

/// <param name="Pixels">Grey or RGB, as stored: not turned by the orientation.</param>
/// <param name="Orientation">The EXIF tag, from 1 (upright) to 8.</param>
internal sealed record DecodedImage(Raster Pixels, int Orientation = 1)
{
    public Raster Upright => ExifOrientation.Upright(Pixels, Orientation);
}

/// <summary>
/// Decodes an image by its content to the colours of Pillow's <c>convert("RGB")</c>: alpha is dropped, and gamma and colour profiles
/// are ignored. Unlike Pillow, it keeps 16-bit values. Only the loaders named here ever see a user's bytes.
/// </summary>
internal static class ImageDecoder
{
    /// <summary>Past the 89 million at which Pillow warns, and the largest photographs of ImageNet.</summary>
    public const int MaxPixels = 120_000_000;

    public const int MaxFileBytes = 1 << 30;

    /// <summary>The endings that torchvision's <c>ImageFolder</c> takes.</summary>
    private static readonly string[] Endings = [".jpg", ".jpeg", ".png", ".ppm", ".bmp", ".pgm", ".tif", ".tiff", ".webp"];

    public static bool HasImageEnding(string name) =>
        Array.Exists(Endings, ending => name.EndsWith(ending, StringComparison.OrdinalIgnoreCase));

    public static bool IsImage(ReadOnlySpan<byte> start) => Decoder(start) is not null;

    /// <exception cref="ItemFailedException">The bytes are no image, or a corrupt or oversized one.</exception>
    public static DecodedImage Decode(byte[] file) => Decoder(file) is { } decode
        ? decode(file)
        : throw new ItemFailedException("The file is not a JPEG, PNG, BMP, PPM, PGM, TIFF, WebP or GIF image.");

    /// <exception cref="ItemFailedException">The size that a header declares passes the limit.</exception>
    public static Shape CheckedShape(int channels, long height, long width) =>
        height > 0 && width > 0 && (double)height * width <= MaxPixels
        ? new Shape(channels, (int)height, (int)width)
        : throw new ItemFailedException($"The image declares {width}×{height} pixels; the limits are 1 and {MaxPixels:N0} pixels.");

    private static Func<byte[], DecodedImage>? Decoder(ReadOnlySpan<byte> start) => start switch
    {
        [0xFF, 0xD8, 0xFF, ..] => file =>
            Vips.Decode("JPEG", () => Image.JpegloadBuffer(file, access: Vips.InOrder, failOn: Vips.Strictness)),
        _ when start.StartsWith(Png.Signature) => file =>
            Vips.Decode("PNG", () => Image.PngloadBuffer(file, access: Vips.InOrder, failOn: Vips.Strictness)),
        [0x49, 0x49, 42 or 43, 0, ..] or [0x4D, 0x4D, 0, 42 or 43, ..] =>
            file => Vips.Decode("TIFF", () => Image.TiffloadBuffer(file, access: Vips.InOrder, failOn: Vips.Strictness)),
        { Length: >= 12 } when start.StartsWith("RIFF"u8) && start[8..].StartsWith("WEBP"u8) =>
            file => Vips.Decode("WebP", () => Image.WebploadBuffer(file, access: Vips.InOrder, failOn: Vips.Strictness)),
        _ when start.StartsWith("GIF8"u8) => file =>
            Vips.Decode("GIF", () => Image.GifloadBuffer(file, access: Vips.InOrder, failOn: Vips.Strictness)),
        [(byte)'B', (byte)'M', ..] => file => new DecodedImage(Bmp.Decode(file)),
        [(byte)'P', >= (byte)'1' and <= (byte)'6', 9 or 10 or 13 or 32 or (byte)'#', ..] => file => new DecodedImage(Netpbm.Decode(file)),
        _ => null,
    };
}
