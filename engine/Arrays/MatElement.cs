using System.Buffers.Binary;

namespace Certify.Engine.Arrays;

/// <summary>A tagged stretch of a MATLAB file.</summary>
/// <param name="End">Where the next one starts.</param>
internal sealed record MatElement(ByteSource Bytes, int Type, long Start, long Length, long End)
{
    public static MatElement At(ByteSource bytes, long offset, string name)
    {
        Span<byte> tag = stackalloc byte[8];
        bytes.ReadExactly(offset, tag, name);
        var type = BinaryPrimitives.ReadUInt16LittleEndian(tag);

        // Up to four bytes share the tag's eight, and longer content is padded to a multiple of eight.
        var small = BinaryPrimitives.ReadUInt16LittleEndian(tag[2..]);
        long length = BinaryPrimitives.ReadUInt32LittleEndian(tag[4..]);
        return small > 0
            ? new MatElement(bytes, type, offset + 4, small, offset + 8)
            : new MatElement(bytes, type, offset + 8, length, offset + 8 + ((length + 7) / 8 * 8));
    }
}
