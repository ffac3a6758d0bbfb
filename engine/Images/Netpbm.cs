using System.Buffers.Binary;
using System.Runtime.InteropServices;
using Certify.Core;

namespace Certify.Engine.Images;

/// <summary>PBM, PGM and PPM images, binary or plain, which the packaged libvips does not read.</summary>
internal static class Netpbm
{
    public static Raster Decode(byte[] file)
    {
        var kind = file[1] - '0';
        var (bitmap, plain) = (kind is 1 or 4, kind <= 3);
        var at = 2;
        var (width, height) = (Number(file, ref at), Number(file, ref at));
        var white = bitmap ? 1 : Number(file, ref at);
        var shape = ImageDecoder.CheckedShape(kind is 3 or 6 ? 3 : 1, height, width);
        var size = white > byte.MaxValue ? 2 : 1;
        var bitmapRow = (shape.Width + 7) / 8;

        // One white-space character ends the header.
        var start = at + 1;
        var needed = kind == 4 ? (long)bitmapRow * shape.Height : (long)shape.Length * (plain ? 1 : size);
        if (white is < 1 or > ushort.MaxValue || start + needed > file.Length)
        {
            throw Corrupt();
        }

        var data = new byte[shape.Length * size];
        for (var i = 0; i < shape.Length; i++)
        {
            var value = Math.Min(white, kind switch
            {
                4 => (file[start + (i / shape.Width * bitmapRow) + (i % shape.Width / 8)] >> (7 - (i % shape.Width % 8))) & 1,
                _ when plain => Number(file, ref at, bitmap ? 1 : 10),
                _ => size == 1 ? file[start + i] : BinaryPrimitives.ReadUInt16BigEndian(file.AsSpan(start + (2 * i))),
            });
            var intensity = bitmap ? 1 - value : (double)value / white;
            if (size == 1)
            {
                data[i] = (byte)Math.Round(intensity * byte.MaxValue);
            }
            else
            {
                MemoryMarshal.Write(data.AsSpan(2 * i), (ushort)Math.Round(intensity * ushort.MaxValue));
            }
        }

        return new Raster(shape, size == 1 ? PixelDepth.Byte : PixelDepth.UInt16, ChannelsLast: true, data);
    }

    private static long Number(byte[] file, ref int at, int maxDigits = 10)
    {
        for (var comment = false; at < file.Length && (comment || file[at] is (>= 9 and <= 13) or 32 or (byte)'#'); at++)
        {
            comment = file[at] == '#' || (comment && file[at] is not (10 or 13));
        }

        var (start, number) = (at, 0L);
        while (at < file.Length && at - start < maxDigits && char.IsAsciiDigit((char)file[at]))
        {
            number = (number * 10) + file[at++] - '0';
        }

        return at > start ? number : throw Corrupt();
    }

    private static ItemFailedException Corrupt() => new("The PPM or PGM image is corrupt or cut off.");
}
