namespace Certify.Engine.Arrays;

/// <summary>
/// Random access to bytes that can only be made in order, as by decompression. Each is made once, and only when it or a later one is
/// asked for. The first stay in memory and the rest go to a scratch file, so memory is bounded whatever the size.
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
    private readonly List<byte[]> _blocks = [];
    private readonly long _inMemory = memoryBytes / BlockBytes * BlockBytes;
    private ScratchFile? _scratch;
    private Exception? _failure;
    private long _length;

    public override long MaxLength => maxLength;

    /// <param name="inflating">It is disposed with the result.</param>
    /// <param name="crc">The CRC-32 of the whole, where the stream does not check it itself.</param>
    public static SpooledBytes Inflate(Stream inflating, long compressedLength, uint? crc = null) =>
        new(Blocks(inflating, crc), compressedLength * MaxRatio, inflating);

    public override int Read(long offset, Span<byte> destination)
    {
        Reach(offset + destination.Length);
        var wanted = (int)Math.Clamp(_length - offset, 0, destination.Length);
        var done = 0;
        while (done < wanted && offset + done < _inMemory)
        {
            var (block, within) = Math.DivRem(offset + done, BlockBytes);
            var count = Math.Min(wanted - done, BlockBytes - (int)within);
            _blocks[(int)block].AsSpan((int)within, count).CopyTo(destination[done..]);
            done += count;
        }

        return done == wanted ? done : done + _scratch!.Read(offset + done - _inMemory, destination[done..wanted]);
    }

    public override void Dispose()
    {
        _pieces.Dispose();
        _scratch?.Dispose();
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
        if (_length < end && _failure is not null)
        {
            throw _failure;
        }

        try
        {
            while (_length < end && _pieces.MoveNext())
            {
                Append(_pieces.Current.Span);
            }
        }
        catch (Exception error)
        {
            // A piece is lost, so whatever came after it would land in the wrong place.
            _failure = error;
            throw;
        }
    }

    private void Append(ReadOnlySpan<byte> piece)
    {
        while (!piece.IsEmpty && _length < _inMemory)
        {
            var within = (int)(_length % BlockBytes);
            if (within == 0)
            {
                _blocks.Add(new byte[BlockBytes]);
            }

            var count = Math.Min(piece.Length, BlockBytes - within);
            piece[..count].CopyTo(_blocks[^1].AsSpan(within));
            piece = piece[count..];
            _length += count;
        }

        if (!piece.IsEmpty)
        {
            (_scratch ??= new ScratchFile()).Write(_length - _inMemory, piece);
            _length += piece.Length;
        }
    }
}
