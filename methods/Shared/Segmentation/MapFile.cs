using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using Certify.Engine.Images;

namespace Certify.Methods.Shared.Segmentation;

/// <summary>
/// A number for each pixel, as a PNG. Classes take 8 bits, with 255 for none, or past 255 classes 16 bits and 65535.
/// Counts take 8 or 16 bits of grey, or past 65535 the 24 of a colour, with red highest.
/// </summary>
internal static class MapFile
{
    /// <summary>The class of a pixel that abstains or is ignored.</summary>
    public const ushort None = ushort.MaxValue;

    public static ushort[] Labels(IndexMask mask) => Convert<int, ushort>(mask.Values);

    public static byte[] EncodeLabels(ReadOnlySpan<ushort> labels, int width, int classes) => classes > byte.MaxValue
        ? Png.EncodeGrey16(labels, labels.Length / width, width)
        : Png.EncodeGrey(Convert<ushort, byte>(labels), labels.Length / width, width);

    public static ushort[] DecodeLabels(byte[] png)
    {
        var raster = ImageDecoder.Decode(png).Pixels;
        if (raster.Depth != PixelDepth.Byte)
        {
            return MemoryMarshal.Cast<byte, ushort>(raster.Data).ToArray();
        }

        var labels = Convert<byte, ushort>(raster.Data);
        labels.AsSpan().Replace(byte.MaxValue, None);
        return labels;
    }

    public static byte[] EncodeCounts(int[] counts, int width, int most) => most switch
    {
        <= byte.MaxValue => Png.EncodeGrey(Convert<int, byte>(counts), counts.Length / width, width),
        <= ushort.MaxValue => Png.EncodeGrey16(Convert<int, ushort>(counts), counts.Length / width, width),
        _ => Png.EncodeRgb(
            [.. counts.SelectMany(count => new[] { (byte)(count >> 16), (byte)(count >> 8), (byte)count })], counts.Length / width, width),
    };

    public static int[] DecodeCounts(byte[] png) => ImageDecoder.Decode(png).Pixels switch
    {
        { Shape.Channels: 3 } colour => [.. colour.Data.Chunk(3).Select(pixel => (pixel[0] << 16) | (pixel[1] << 8) | pixel[2])],
        { Depth: PixelDepth.Byte } grey => Convert<byte, int>(grey.Data),
        var deep => Convert<ushort, int>(MemoryMarshal.Cast<byte, ushort>(deep.Data)),
    };

    private static TTo[] Convert<TFrom, TTo>(ReadOnlySpan<TFrom> values)
        where TFrom : System.Numerics.INumberBase<TFrom>
        where TTo : System.Numerics.INumberBase<TTo>
    {
        var converted = GC.AllocateUninitializedArray<TTo>(values.Length);
        TensorPrimitives.ConvertTruncating<TFrom, TTo>(values, converted);
        return converted;
    }
}
