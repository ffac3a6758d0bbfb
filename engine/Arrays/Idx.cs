using System.Buffers.Binary;
using Certify.Core;

namespace Certify.Engine.Arrays;

/// <summary>The IDX format of MNIST: a type, the big-endian length of each axis, then the values in C order.</summary>
internal static class Idx
{
    public static bool IsHeader(ReadOnlySpan<byte> start) => start is [0, 0, 8 or 9 or (>= 0xB and <= 0xE), >= 1 and <= 4, ..];

    /// <exception cref="InputException">It is no IDX file, or is cut off.</exception>
    public static StoredArray Open(string path)
    {
        var bytes = ByteSource.Open(path);
        try
        {
            var lead = new byte[4];
            if (!IsHeader(lead.AsSpan(0, bytes.ReadUpTo(0, lead, path))))
            {
                throw new InputException($"{path} is not an IDX file. Leave data.format out, and the format is detected.");
            }

            var sides = new byte[4 * lead[3]];
            bytes.ReadExactly(lead.Length, sides, path);
            var type = lead[2] switch
            {
                8 => ElementType.Byte,
                9 => new ElementType('i', 1),
                0xB => new ElementType('i', 2, BigEndian: true),
                0xC => new ElementType('i', 4, BigEndian: true),
                0xD => new ElementType('f', 4, BigEndian: true),
                _ => new ElementType('f', 8, BigEndian: true),
            };
            var shape = sides.Chunk(4).Select(side => (long)BinaryPrimitives.ReadUInt32BigEndian(side)).ToList();
            return new StoredArray(path, bytes, lead.Length + sides.Length, type, shape);
        }
        catch
        {
            bytes.Dispose();
            throw;
        }
    }
}
