using System.IO.Compression;
using Certify.Core;
using Certify.Core.Files;

namespace Certify.Engine.Arrays;

/// <summary>Bytes that can be read in any order, whether or not their file is compressed. One thread uses an instance at a time.</summary>
internal abstract class ByteSource : IDisposable
{
    /// <summary>The most bytes that there can be. A header that declares more is wrong.</summary>
    public abstract long MaxLength { get; }

    /// <summary>Opens a file, and sees through gzip whatever its name.</summary>
    public static ByteSource Open(string path)
    {
        var gzipped = InputFile.Start(path, 3) is [0x1F, 0x8B, 8];
        var file = InputFile.Open(path);
        return gzipped
            ? SpooledBytes.Inflate(new GZipStream(file, CompressionMode.Decompress), file.Length)
            : new FileBytes(file, 0, file.Length);
    }

    /// <summary>Fills the destination, unless the bytes end first; returns how many it read.</summary>
    /// <exception cref="InvalidDataException">The compressed data is damaged.</exception>
    public abstract int Read(long offset, Span<byte> destination);

    /// <param name="name">What to call these bytes in a message.</param>
    /// <exception cref="InputException">They are damaged.</exception>
    public int ReadUpTo(long offset, Span<byte> destination, string name)
    {
        try
        {
            return Read(offset, destination);
        }
        catch (Exception error) when (error is InvalidDataException or IOException)
        {
            throw new InputException($"{name} is damaged and cannot be read. Copy or download it again.", error);
        }
    }

    /// <exception cref="InputException">The bytes are cut off or damaged.</exception>
    public void ReadExactly(long offset, Span<byte> destination, string name)
    {
        if (ReadUpTo(offset, destination, name) < destination.Length)
        {
            throw new InputException($"{name} is cut off before byte {offset + destination.Length:N0}. Copy or download it again.");
        }
    }

    public abstract void Dispose();
}

/// <summary>A small file that has been read whole.</summary>
internal sealed class MemoryBytes(byte[] bytes) : ByteSource
{
    public override long MaxLength => bytes.Length;

    public override int Read(long offset, Span<byte> destination)
    {
        var rest = bytes.AsSpan((int)Math.Min(offset, bytes.Length));
        var count = Math.Min(rest.Length, destination.Length);
        rest[..count].CopyTo(destination);
        return count;
    }

    public override void Dispose()
    {
    }
}

/// <summary>A stretch of a plain file, which it owns.</summary>
internal sealed class FileBytes(FileStream file, long start, long length) : ByteSource
{
    private readonly Microsoft.Win32.SafeHandles.SafeFileHandle _handle = file.SafeFileHandle;

    public override long MaxLength => length;

    public override int Read(long offset, Span<byte> destination)
    {
        var wanted = (int)Math.Clamp(length - offset, 0, destination.Length);
        var done = 0;
        while (done < wanted && RandomAccess.Read(_handle, destination[done..wanted], start + offset + done) is > 0 and var read)
        {
            done += read;
        }

        return done;
    }

    public override void Dispose() => file.Dispose();
}
