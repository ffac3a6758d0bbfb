namespace Certify.Engine.Arrays;

/// <summary>
/// Bytes that are appended and read back. The first stay in memory and the rest go to a scratch file, so memory is bounded.
/// </summary>
internal sealed class Spool(long memoryBytes) : ByteSource
{
    /// <summary>For data that is read once or twice, where memory would gain little.</summary>
    public const long SmallMemory = 4 << 20;

    private const int BlockBytes = 1 << 16;

    private readonly List<byte[]> _blocks = [];
    private readonly long _inMemory = memoryBytes / BlockBytes * BlockBytes;
    private ScratchFile? _scratch;

    public long Length { get; private set; }

    public override long MaxLength => Length;

    public void Append(ReadOnlySpan<byte> piece)
    {
        while (!piece.IsEmpty && Length < _inMemory)
        {
            var within = (int)(Length % BlockBytes);
            if (within == 0)
            {
                _blocks.Add(new byte[BlockBytes]);
            }

            var count = Math.Min(piece.Length, BlockBytes - within);
            piece[..count].CopyTo(_blocks[^1].AsSpan(within));
            piece = piece[count..];
            Length += count;
        }

        if (!piece.IsEmpty)
        {
            _scratch ??= new ScratchFile();
            _scratch.Write(Length - _inMemory, piece);
            Length += piece.Length;
        }
    }

    public override int Read(long offset, Span<byte> destination)
    {
        var wanted = (int)Math.Clamp(Length - offset, 0, destination.Length);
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

    public override void Dispose() => _scratch?.Dispose();
}
