namespace Certify.Engine.Arrays;

/// <summary>
/// Random access to a compressed stream, which it owns. Each byte is inflated once, and only when it or a later one is asked for.
/// The first bytes stay in memory and the rest go to a scratch file, so memory is bounded whatever the size.
/// </summary>
internal sealed class InflatedBytes(Stream inflating, long compressedLength, long memoryBytes = InflatedBytes.MemoryBytes) : ByteSource
{
    /// <summary>Holds MNIST's 60,000 training images.</summary>
    public const long MemoryBytes = 48 << 20;

    private const int BlockBytes = 1 << 16;

    // Deflate spends at least two bits on a run of 258 bytes.
    private const int MaxRatio = 1032;

    private readonly List<byte[]> _blocks = [];
    private FileBytes? _spilled;
    private FileStream? _scratch;
    private byte[]? _passing;
    private long _length;
    private bool _ended;

    public override long MaxLength => compressedLength * MaxRatio;

    private long InMemory => (long)_blocks.Count * BlockBytes;

    public override int Read(long offset, Span<byte> destination)
    {
        while (!_ended && _length < offset + destination.Length)
        {
            InflateBlock();
        }

        var wanted = (int)Math.Clamp(_length - offset, 0, destination.Length);
        var done = 0;
        while (done < wanted && offset + done < InMemory)
        {
            var (block, within) = Math.DivRem(offset + done, BlockBytes);
            var count = Math.Min(wanted - done, BlockBytes - (int)within);
            _blocks[(int)block].AsSpan((int)within, count).CopyTo(destination[done..]);
            done += count;
        }

        return done == wanted ? done : done + _spilled!.Read(offset + done - InMemory, destination[done..wanted]);
    }

    public override void Dispose()
    {
        inflating.Dispose();
        _spilled?.Dispose();
    }

    private void InflateBlock()
    {
        var keep = InMemory < memoryBytes;
        var block = keep ? new byte[BlockBytes] : _passing ??= new byte[BlockBytes];

        // After a failure the stream's place is unknown, so nothing more may be taken from it.
        _ended = true;
        var read = inflating.ReadAtLeast(block, BlockBytes, throwOnEndOfStream: false);
        if (keep)
        {
            _blocks.Add(block);
        }
        else
        {
            _scratch ??= ScratchFile.Create();
            _spilled ??= new FileBytes(_scratch, 0, long.MaxValue);
            ScratchFile.Write(_scratch, _length - InMemory, block.AsSpan(0, read));
        }

        _length += read;
        _ended = read < BlockBytes;
    }
}
