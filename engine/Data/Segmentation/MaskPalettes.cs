using System.Buffers.Binary;
using Certify.Core;
using Certify.Engine.Images;

namespace Certify.Engine.Data.Segmentation;

/// <summary>
/// The palette indices of a BMP, GIF or TIFF mask. The decoders give colours only, so they get a copy in which colour i is the grey i.
/// </summary>
internal static class MaskPalettes
{
    private const int Colours = 256;
    private const int TiffColourMap = 320;

    private static readonly string[] VocColours = [.. Palettes.Voc(Colours).Chunk(6).Select(digits => new string(digits))];

    /// <summary>Null for a file of another format, or with no palette.</summary>
    /// <exception cref="ItemFailedException">The file is corrupt.</exception>
    public static IndexMask? Indices(byte[] file)
    {
        try
        {
            return file switch
            {
                [(byte)'B', (byte)'M', ..] => OfBmp([.. file]),
                [(byte)'G', (byte)'I', (byte)'F', ..] => OfGif([.. file]),
                [0x49, 0x49, 42, 0, ..] or [0x4D, 0x4D, 0, 42, ..] => OfTiff([.. file]),
                _ => null,
            };
        }
        catch (Exception error) when (error is ArgumentOutOfRangeException or IndexOutOfRangeException)
        {
            throw new ItemFailedException("The mask is corrupt or cut off.", error);
        }
    }

    private static IndexMask? OfBmp(byte[] copy)
    {
        const int FileHeader = 14;
        const int Os2Header = 12;
        var header = BinaryPrimitives.ReadInt32LittleEndian(copy.AsSpan(FileHeader));
        var (entry, bits) = header == Os2Header ? (3, copy[24]) : (4, copy[28]);
        if (bits is not (2 or 4 or 8))
        {
            return null;
        }

        var palette = copy.AsSpan((FileHeader + header)..BinaryPrimitives.ReadInt32LittleEndian(copy.AsSpan(10)));
        FillWithGreys(palette, entry);
        return Png.ReadMask(copy);
    }

    // Pillow drops a small GIF's unused colours and so renumbers the rest. Grey levels and VOC's colours still tell the classes.
    private static IndexMask OfGif(byte[] copy)
    {
        const int ScreenEnd = 13;
        const int DescriptorBytes = 10;
        const byte Extension = 0x21;
        static int TableBytes(byte flags) => flags >= 0x80 ? 3 * (2 << (flags & 7)) : 0;

        var palette = copy.AsSpan(ScreenEnd, TableBytes(copy[10]));
        var at = ScreenEnd + palette.Length;
        while (copy[at] == Extension)
        {
            const byte GraphicControl = 0xF9;
            if (copy[at + 1] == GraphicControl)
            {
                // A transparent index is a class like any other.
                copy[at + 3] &= 0xFE;
            }

            at += 2;
            while (copy[at] > 0)
            {
                at += copy[at] + 1;
            }

            at++;
        }

        if (TableBytes(copy[at + DescriptorBytes - 1]) is > 0 and var local)
        {
            palette = copy.AsSpan(at + DescriptorBytes, local);
        }

        var colours = palette.ToArray().Chunk(3).ToList();
        var inVoc = colours.ConvertAll(rgb => Array.IndexOf(VocColours, Convert.ToHexStringLower(rgb)));
        var classes = colours.TrueForAll(rgb => rgb[0] == rgb[1] && rgb[1] == rgb[2]) ? colours.ConvertAll(rgb => (int)rgb[0])
            : inVoc.Contains(-1) ? [.. Enumerable.Range(0, colours.Count)]
            : inVoc;
        FillWithGreys(palette, entry: 3);
        var mask = Png.ReadMask(copy);
        return mask with { Values = Array.ConvertAll(mask.Values, index => classes[index]) };
    }

    private static IndexMask? OfTiff(byte[] copy)
    {
        const int FieldBytes = 12;
        var little = copy[0] == 0x49;
        int Short(int at) =>
            little ? BinaryPrimitives.ReadUInt16LittleEndian(copy.AsSpan(at)) : BinaryPrimitives.ReadUInt16BigEndian(copy.AsSpan(at));
        int Long(int at) =>
            little ? BinaryPrimitives.ReadInt32LittleEndian(copy.AsSpan(at)) : BinaryPrimitives.ReadInt32BigEndian(copy.AsSpan(at));

        var fields = Enumerable.Range(0, Short(Long(4))).Select(field => Long(4) + 2 + (field * FieldBytes));
        var map = fields.FirstOrDefault(at => Short(at) == TiffColourMap, -1);
        if (map < 0 || Long(map + 4) / 3 is not (> 2 and <= Colours and var count))
        {
            return null;
        }

        // All the reds come first, then the greens and the blues, in 16 bits each.
        var start = Long(map + 8);
        for (var channel = 0; channel < 3; channel++)
        {
            FillWithGreys(copy.AsSpan(start + (channel * 2 * count), 2 * count), entry: 2);
        }

        return Png.ReadMask(copy);
    }

    private static void FillWithGreys(Span<byte> palette, int entry)
    {
        for (var at = 0; at < Math.Min(palette.Length, Colours * entry); at++)
        {
            palette[at] = (byte)(at / entry);
        }
    }
}
