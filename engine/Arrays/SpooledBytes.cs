namespace Certify.Engine.Arrays;

/// <summary>
/// Random access to bytes that can only be made in order, as by decompression. Each is made once, and only when it or a later one is
/// asked for. They are kept in a <see cref="Spool"/>, so memory is bounded whatever the size.
/// </summary>
/// <param name="pieces">The bytes in order; a piece is valid until the next is taken.</param>
/// <param name="owned">What the pieces come from; it is disposed with this.</param>
internal sealed class SpooledBytes(
    IEnumerable<ReadOnlyMemory<byte>> pieces, long maxLength, IDisposable owned, long memoryBytes = SpooledBytes.MemoryBytes) : ByteSource
{
    /// <summary>Holds MNIST's 60,000 training images.</summary>
    public const long MemoryBytes = 48 << 20;

    private const int BlockBytes = 1 << 16;

    // Deflate spends at least two bits on a run of 258 bytes.
    private const int MaxRatio = 1032;

    private readonly IEnumerator<ReadOnlyMemory<byte>> _pieces = pieces.GetEnumerator();
    private readonly Spool _made = new(memoryBytes);
    private Exception? _failure;

    public override long MaxLength => maxLength;

    /// <param name="inflating">It is disposed with the result.</param>
    /// <param name="crc">The CRC-32 of the whole, where the stream does not check it itself.</param>
    public static SpooledBytes Inflate(Stream inflating, long compressedLength, uint? crc = null, long memoryBytes = MemoryBytes) =>
        new(Blocks(inflating, crc), compressedLength * MaxRatio, inflating, memoryBytes);

    public override int Read(long offset, Span<byte> destination)
    {
        Reach(offset + destination.Length);
        return _made.Read(offset, destination);
    }

    public override void Dispose()
    {
        _pieces.Dispose();
        _made.Dispose();
        owned.Dispose();
    }

    // A block ahead is always read, so that the checksum at the end is tested before the last bytes are given out.
    private static IEnumerable<ReadOnlyMemory<byte>> Blocks(Stream stream, uint? expectedCrc)
    {
        var crc = new System.IO.Hashing.Crc32();
        var (block, next) = (new byte[BlockBytes], new byte[BlockBytes]);
        var length = stream.ReadAtLeast(block, BlockBytes, throwOnEndOfStream: false);
        while (length > 0)
        {
            crc.Append(block.AsSpan(0, length));
            var nextLength = stream.ReadAtLeast(next, BlockBytes, throwOnEndOfStream: false);
            if (nextLength == 0 && expectedCrc is not null && crc.GetCurrentHashAsUInt32() != expectedCrc)
            {
                throw new InvalidDataException("The checksum does not match.");
            }

            yield return block.AsMemory(0, length);
            (block, next, length) = (next, block, nextLength);
        }
    }

    private void Reach(long end)
    {
        if (_made.Length < end && _failure is not null)
        {
            throw _failure;
        }

        try
        {
            while (_made.Length < end && _pieces.MoveNext())
            {
                _made.Append(_pieces.Current.Span);
            }
        }
        catch (Exception error)
        {
            // A piece is lost, so whatever came after it would land in the wrong place.
            _failure = error;
            throw;
        }
    }
}
