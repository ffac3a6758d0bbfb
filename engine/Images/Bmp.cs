using System.Buffers.Binary;
using System.Numerics;
using Certify.Core;

namespace Certify.Engine.Images;

/// <summary>Windows and OS/2 bitmaps, which the packaged libvips does not read: palettes, run lengths, and 16 to 32 bits a pixel.</summary>
internal sealed class Bmp
{
    private const int FileHeader = 14;
    private const int Os2Header = 12;

    private readonly byte[] _file;
    private readonly Shape _shape;
    private readonly long _headerSize;
    private readonly long _start;
    private readonly int _bits;
    private readonly Packing _packing;
    private readonly bool _topDown;

    private Bmp(byte[] file)
    {
        _file = file;
        _headerSize = Field(FileHeader, 4);
        var os2 = _headerSize == Os2Header;
        long height = os2 ? Field(20, 2) : (int)Field(22, 4);
        _shape = ImageDecoder.CheckedShape(3, Math.Abs(height), Field(18, os2 ? 2 : 4));
        _topDown = height < 0;
        _start = Field(10, 4);
        _bits = (int)Field(os2 ? 24 : 28, 2);
        _packing = os2 ? Packing.Plain : (Packing)Field(30, 4);
    }

    private enum Packing : uint
    {
        Plain = 0,
        Runs8 = 1,
        Runs4 = 2,
        BitFields = 3,
        AlphaBitFields = 6,
    }

    private long Stride => (((long)_shape.Width * _bits) + 31) / 32 * 4;

    public static Raster Decode(byte[] file) => new Bmp(file).Decode();

    private static ItemFailedException Corrupt() => new("The BMP image is corrupt or cut off.");

    private Raster Decode()
    {
        var rgb = (_packing, _bits) switch
        {
            (Packing.Runs8, 8) or (Packing.Runs4, 4) => FromRuns(),
            (Packing.Plain, 1 or 2 or 4 or 8) => FromRows([]),
            (Packing.Plain, 16) => FromRows([0x7C00, 0x3E0, 0x1F]),
            (Packing.Plain, 24 or 32) => FromRows([0xFF0000, 0xFF00, 0xFF]),
            (Packing.BitFields or Packing.AlphaBitFields, 16 or 24 or 32) => FromRows([Field(54, 4), Field(58, 4), Field(62, 4)]),
            _ => throw new ItemFailedException(
                $"The BMP image has {_bits} bits a pixel with compression {(uint)_packing}. Save it as PNG."),
        };
        return new Raster(_shape, PixelDepth.Byte, ChannelsLast: true, rgb);
    }

    /// <param name="masks">The bits of red, green and blue; none for a palette.</param>
    private byte[] FromRows(uint[] masks)
    {
        // Some writers leave out the last row's padding.
        var end = _start + (Stride * (_shape.Height - 1)) + ((((long)_shape.Width * _bits) + 7) / 8);
        var rgb = end <= _file.Length && !masks.Contains(0u) ? new byte[_shape.Length] : throw Corrupt();
        for (var y = 0; y < _shape.Height; y++)
        {
            for (var x = 0; x < _shape.Width; x++)
            {
                var (at, bit) = Math.DivRem((long)x * _bits, 8);
                var value = Field(_start + (y * Stride) + at, Math.Max(_bits / 8, 1));
                if (masks.Length == 0)
                {
                    Paint(rgb, y, x, (value >> (8 - _bits - (int)bit)) & ((1u << _bits) - 1));
                }

                for (var channel = 0; channel < masks.Length; channel++)
                {
                    var shift = BitOperations.TrailingZeroCount(masks[channel]);
                    rgb[Place(y, x) + channel] = (byte)(((value & masks[channel]) >> shift) * 255L / (masks[channel] >> shift));
                }
            }
        }

        return rgb;
    }

    private byte[] FromRuns()
    {
        var rgb = new byte[_shape.Length];
        var (at, y, x) = (_start, 0L, 0L);
        while (y < _shape.Height && (y < _shape.Height - 1 || x < _shape.Width))
        {
            var (count, code) = (Field(at, 1), Field(at + 1, 1));
            at += 2;
            switch (count, code)
            {
                case (0, 0):
                    (y, x) = (y + 1, 0);
                    break;
                case (0, 1):
                    return rgb;
                case (0, 2):
                    (x, y, at) = (x + Field(at, 1), y + Field(at + 1, 1), at + 2);
                    break;
                default:
                    // A count of zero brings `code` literal pixels, padded to a whole word.
                    var length = count == 0 ? code : count;
                    for (var i = 0; i < length && x < _shape.Width; i++)
                    {
                        var packed = count == 0 ? Field(at + (i * _bits / 8), 1) : code;
                        Paint(rgb, (int)y, (int)x++, _bits == 8 ? packed : i % 2 == 0 ? packed >> 4 : packed & 15);
                    }

                    at += count == 0 ? ((length * _bits) + 15) / 16 * 2 : 0;
                    break;
            }
        }

        return rgb;
    }

    private void Paint(byte[] rgb, int y, int x, uint index)
    {
        var entry = FileHeader + _headerSize + (index * (_headerSize == Os2Header ? 3 : 4));
        var colour = entry + 3 <= _start ? Field(entry, 3) : 0;
        var place = Place(y, x);
        (rgb[place], rgb[place + 1], rgb[place + 2]) = ((byte)(colour >> 16), (byte)(colour >> 8), (byte)colour);
    }

    private int Place(int y, int x) => (((_topDown ? y : _shape.Height - 1 - y) * _shape.Width) + x) * 3;

    private uint Field(long at, int size)
    {
        Span<byte> bytes = stackalloc byte[sizeof(uint)];
        (at + size <= _file.Length ? _file.AsSpan((int)at, size) : throw Corrupt()).CopyTo(bytes);
        return BinaryPrimitives.ReadUInt32LittleEndian(bytes);
    }
}
