using System.Buffers.Binary;
using System.IO.Compression;
using Certify.Core;

namespace Certify.Engine.Arrays;

/// <summary>
/// The first variable of a little-endian MATLAB 5 file, where it is a matrix of small whole numbers: Pascal Context's labels.
/// </summary>
internal static class MatFile
{
    public const int MaxBytes = 256 << 20;

    private const int HeaderBytes = 128;
    private const int UInt8 = 2;
    private const int UInt16 = 4;
    private const int Matrix = 14;
    private const int Compressed = 15;

    public static bool Matches(ReadOnlySpan<byte> file) => file.StartsWith("MATLAB"u8);

    /// <summary>The values row by row.</summary>
    /// <exception cref="ItemFailedException">The file holds no such matrix, or is damaged.</exception>
    public static (int Height, int Width, int[] Values) ReadMatrix(byte[] file)
    {
        try
        {
            ReadOnlySpan<byte> rest = file.AsSpan(HeaderBytes);
            var matrix = Next(ref rest, out var type);
            if (type == Compressed)
            {
                rest = Inflate(matrix);
                matrix = Next(ref rest, out type);
            }

            // A matrix is its flags, its dimensions, its name and then its values, column by column.
            Next(ref matrix, out _);
            var sides = Next(ref matrix, out _);
            Next(ref matrix, out _);
            var stored = Next(ref matrix, out var element).ToArray();
            var (height, width) = (BinaryPrimitives.ReadInt32LittleEndian(sides), BinaryPrimitives.ReadInt32LittleEndian(sides[4..]));
            var size = element == UInt8 ? 1 : 2;
            if (type != Matrix || element is not (UInt8 or UInt16) || height < 1 || width < 1
                || (long)height * width * size != stored.Length)
            {
                throw new InvalidDataException();
            }

            var places = Enumerable.Range(0, height * width).Select(pixel => (pixel % width * height) + (pixel / width));
            return (height, width, [.. places.Select(at => size == 1 ? stored[at] : stored[2 * at] | (stored[(2 * at) + 1] << 8))]);
        }
        catch (Exception error) when (error is ArgumentOutOfRangeException or InvalidDataException or IOException)
        {
            throw new ItemFailedException(
                "The file is not a whole MATLAB 5 file with a uint8 or uint16 matrix. Save the mask as a PNG.", error);
        }
    }

    private static ReadOnlySpan<byte> Next(scoped ref ReadOnlySpan<byte> rest, out int type)
    {
        // Up to four bytes share the tag's eight.
        var tag = BinaryPrimitives.ReadInt32LittleEndian(rest);
        var (start, length) = tag >>> 16 > 0 ? (4, tag >>> 16) : (8, BinaryPrimitives.ReadInt32LittleEndian(rest[4..]));
        var content = rest.Slice(start, length);
        type = tag & ushort.MaxValue;
        rest = rest[Math.Min(rest.Length, (start + length + 7) & ~7)..];
        return content;
    }

    private static byte[] Inflate(ReadOnlySpan<byte> packed)
    {
        using var stream = new ZLibStream(new MemoryStream(packed.ToArray()), CompressionMode.Decompress);
        var tag = new byte[8];
        stream.ReadExactly(tag);
        var length = BinaryPrimitives.ReadUInt32LittleEndian(tag.AsSpan(4));

        // Deflate packs at most 1,032 bytes into one.
        var element = length <= Math.Min(MaxBytes, 1032L * packed.Length)
            ? new byte[tag.Length + length]
            : throw new InvalidDataException();
        tag.CopyTo(element, 0);
        stream.ReadExactly(element.AsSpan(tag.Length));
        return element;
    }
}
