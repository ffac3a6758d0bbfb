using System.Buffers.Binary;
using System.Text;
using System.Text.RegularExpressions;
using Certify.Core;
using Certify.Core.Files;

namespace Certify.Engine.Arrays;

/// <summary>NumPy's <c>.npy</c> format, versions 1 to 3. The header is matched as text, and pickled objects are never loaded.</summary>
internal static partial class Npy
{
    private const int MaxHeaderBytes = 1 << 16;

    public static ReadOnlySpan<byte> Magic => [0x93, (byte)'N', (byte)'U', (byte)'M', (byte)'P', (byte)'Y'];

    /// <exception cref="InputException">It is not an array of numbers or text, or is cut off.</exception>
    public static StoredArray Open(string path) => Open(ByteSource.Open(path), path);

    /// <param name="bytes">The array owns them; they are disposed if it cannot be opened.</param>
    public static StoredArray Open(ByteSource bytes, string name)
    {
        try
        {
            var (header, start) = ReadHeader(bytes, name);
            var (order, shape) = (Order().Match(header), Sides().Match(header));
            var sides = shape.Groups[1].Captures.Select(side => long.Parse(side.ValueSpan)).ToList();
            return order.Success && shape.Success
                ? new StoredArray(name, bytes, start, TypeOf(header, name), sides, fortranOrder: order.Groups[1].Value == "True")
                : throw new InputException($"{name} has a damaged header: {Excerpt.Of(header.Trim())}. Save it again with numpy.save.");
        }
        catch
        {
            bytes.Dispose();
            throw;
        }
    }

    /// <summary>The bytes that precede the values of a C-order array.</summary>
    public static byte[] Header(string descriptor, IReadOnlyList<int> shape)
    {
        var sides = string.Join(", ", shape) + (shape.Count == 1 ? "," : "");
        var text = $"{{'descr': '{descriptor}', 'fortran_order': False, 'shape': ({sides}), }}";

        // The values start at a multiple of 64 bytes.
        var length = ((text.Length + 11 + 63) / 64 * 64) - 10;
        return [.. Magic, 1, 0, (byte)length, (byte)(length >> 8), .. Encoding.ASCII.GetBytes(text.PadRight(length - 1) + "\n")];
    }

    private static (string Text, long End) ReadHeader(ByteSource bytes, string name)
    {
        Span<byte> lead = stackalloc byte[12];
        if (bytes.ReadUpTo(0, lead, name) < lead.Length || !lead.StartsWith(Magic) || lead[6] is < 1 or > 3)
        {
            throw new InputException($"{name} is not a NumPy array. Save it with numpy.save or numpy.savez.");
        }

        var (start, length) = lead[6] == 1
            ? (10, BinaryPrimitives.ReadUInt16LittleEndian(lead[8..]))
            : (12, BinaryPrimitives.ReadUInt32LittleEndian(lead[8..]));
        var header = length <= MaxHeaderBytes
            ? new byte[length]
            : throw new InputException($"{name} declares a header of {length:N0} bytes; the limit is {MaxHeaderBytes:N0}.");
        bytes.ReadExactly(start, header, name);
        return (Encoding.Latin1.GetString(header), start + length);
    }

    private static ElementType TypeOf(string header, string name)
    {
        var descriptor = Descriptor().Match(header).Groups[1].Value;
        return ElementType.Parse(descriptor) ?? throw new InputException(descriptor.Contains('O')
            ? $"{name} holds pickled Python objects, which are never loaded. Save a plain array, as numpy.stack or astype(str) gives."
            : $"{name} holds {(descriptor == "" ? "records" : $"the type {Excerpt.Of(descriptor)}")}. Save a plain array of real numbers.");
    }

    [GeneratedRegex("""['"]descr['"]\s*:\s*['"]([^'"]{1,20})['"]""")]
    private static partial Regex Descriptor();

    [GeneratedRegex("""['"]fortran_order['"]\s*:\s*(True|False)""")]
    private static partial Regex Order();

    // Python 2 wrote an L after long integers.
    [GeneratedRegex("""['"]shape['"]\s*:\s*\((?>\s*([0-9]{1,18})L?\s*(?:,|(?=\))))*\s*\)""")]
    private static partial Regex Sides();
}
