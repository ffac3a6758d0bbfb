using System.Buffers.Binary;
using System.IO.Compression;
using System.IO.Hashing;
using System.Runtime.InteropServices;
using Certify.Core;

namespace Certify.Engine.Images;

/// <summary>
/// PNG files of class indices and of pictures. What it writes has no date or other metadata: the same pixels give the same bytes.
/// </summary>
internal static class Png
{
    private const byte Grey = 0;
    private const byte Rgb = 2;
    private const byte Palette = 3;
    private const byte Rgba = 6;
    private const int DepthOffset = 24;
    private const int ColourOffset = 25;

    public static ReadOnlySpan<byte> Signature => [0x89, (byte)'P', (byte)'N', (byte)'G', 13, 10, 26, 10];

    public static byte[] EncodeGrey(ReadOnlySpan<byte> pixels, int height, int width) => Encode(pixels, height, width, Grey, 8);

    public static byte[] EncodeGrey16(ReadOnlySpan<ushort> pixels, int height, int width)
    {
        var swapped = new ushort[pixels.Length];
        BinaryPrimitives.ReverseEndianness(pixels, swapped);
        return Encode(MemoryMarshal.AsBytes(swapped.AsSpan()), height, width, Grey, 16);
    }

    /// <param name="pixels">Red, green and blue of each pixel in turn.</param>
    public static byte[] EncodeRgb(ReadOnlySpan<byte> pixels, int height, int width) => Encode(pixels, height, width, Rgb, 8);

    /// <param name="pixels">Red, green, blue and opacity of each pixel in turn.</param>
    public static byte[] EncodeRgba(ReadOnlySpan<byte> pixels, int height, int width) => Encode(pixels, height, width, Rgba, 8);

    /// <summary>A picture of an input, clipped to [0, 1]: in colour if it has three channels or more, or else of its first.</summary>
    public static byte[] Encode(Sample image)
    {
        var (shape, channels) = (image.Shape, image.Shape.Channels >= 3 ? 3 : 1);
        var pixels = new byte[shape.Pixels * channels];
        for (var i = 0; i < pixels.Length; i++)
        {
            pixels[i] = byte.CreateSaturating(MathF.Round(image.Values[(i % channels * shape.Pixels) + (i / channels)] * byte.MaxValue));
        }

        return Encode(pixels, shape.Height, shape.Width, channels == 3 ? Rgb : Grey, 8);
    }

    /// <summary>The stored numbers of a mask: palette indices and not their colours, or grey levels of any depth, unscaled.</summary>
    /// <exception cref="ItemFailedException">It is corrupt, or in colour with no palette.</exception>
    public static IndexMask ReadMask(byte[] file)
    {
        var png = file.Length > ColourOffset && file.AsSpan().StartsWith(Signature);
        var raster = ImageDecoder.Decode(png && file[ColourOffset] == Palette ? WithIndicesForColours(file) : file).Pixels;

        // The decoder stretches grey of 1, 2 or 4 bits to 255.
        var stretch = png && file[ColourOffset] == Grey && file[DepthOffset] < 8 ? 255 / ((1 << file[DepthOffset]) - 1) : 1;
        var (channels, height, width) = raster.Shape;
        var values = new int[height * width];
        var (row, other) = (new float[width], new float[width]);
        for (var y = 0; y < height; y++)
        {
            raster.ReadRow(0, y, row);
            for (var channel = 1; channel < channels; channel++)
            {
                raster.ReadRow(channel, y, other);
                if (!row.AsSpan().SequenceEqual(other))
                {
                    throw new ItemFailedException("The mask holds colours, not class indices. Save it as a grey or palette PNG.");
                }
            }

            for (var x = 0; x < width; x++)
            {
                values[(y * width) + x] = (int)row[x] / stretch;
            }
        }

        return new IndexMask(height, width, values);
    }

    /// <summary>The colours of a palette PNG, six hex digits each; null for any other file.</summary>
    public static string? Colours(byte[] file) =>
        file.AsSpan().StartsWith(Signature) && file.AsSpan().IndexOf("PLTE"u8) is > ColourOffset and var at && file[ColourOffset] == Palette
        && BinaryPrimitives.ReadUInt32BigEndian(file.AsSpan(at - 4)) is var length && length <= Math.Min(3 * 256, file.Length - at - 4)
            ? Convert.ToHexStringLower(file, at + 4, (int)length)
            : null;

    // The decoder gives colours only, so it gets a copy in which colour i is the grey i.
    private static byte[] WithIndicesForColours(byte[] file)
    {
        using var copy = new MemoryStream();
        copy.Write(Signature);
        var rest = file.AsSpan(Signature.Length);
        while (rest.Length >= 12 && BinaryPrimitives.ReadUInt32BigEndian(rest) is var length && length <= rest.Length - 12)
        {
            var chunk = rest[..((int)length + 12)];
            if (chunk[4..].StartsWith("PLTE"u8))
            {
                WriteChunk(copy, "PLTE"u8, [.. Enumerable.Range(0, 3 << Math.Min((int)file[DepthOffset], 8)).Select(i => (byte)(i / 3))]);
            }
            else
            {
                copy.Write(chunk);
            }

            rest = rest[chunk.Length..];
        }

        return copy.ToArray();
    }

    private static byte[] Encode(ReadOnlySpan<byte> pixels, int height, int width, byte colour, byte depth)
    {
        var stride = width * (colour == Rgba ? 4 : colour == Rgb ? 3 : 1) * depth / 8;
        ArgumentOutOfRangeException.ThrowIfNotEqual(pixels.Length, height * stride);
        using var packed = new MemoryStream();
        using (var deflate = new ZLibStream(packed, CompressionLevel.Optimal, leaveOpen: true))
        {
            // Filter 2 stores each row as its difference from the one above, which suits maps and photographs alike.
            var line = new byte[1 + stride];
            line[0] = 2;
            for (var y = 0; y < height; y++)
            {
                var above = y == 0 ? new byte[stride] : pixels.Slice((y - 1) * stride, stride);
                System.Numerics.Tensors.TensorPrimitives.Subtract(pixels.Slice(y * stride, stride), above, line.AsSpan(1));
                deflate.Write(line);
            }
        }

        using var file = new MemoryStream();
        file.Write(Signature);
        WriteChunk(file, "IHDR"u8, [.. BigEndian((uint)width), .. BigEndian((uint)height), depth, colour, 0, 0, 0]);
        WriteChunk(file, "IDAT"u8, packed.ToArray());
        WriteChunk(file, "IEND"u8, []);
        return file.ToArray();
    }

    private static void WriteChunk(Stream file, ReadOnlySpan<byte> type, ReadOnlySpan<byte> data)
    {
        byte[] body = [.. type, .. data];
        file.Write([.. BigEndian((uint)data.Length), .. body, .. BigEndian(Crc32.HashToUInt32(body))]);
    }

    private static byte[] BigEndian(uint value) => [(byte)(value >> 24), (byte)(value >> 16), (byte)(value >> 8), (byte)value];
}
