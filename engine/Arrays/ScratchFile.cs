using Certify.Core.Files;

namespace Certify.Engine.Arrays;

/// <summary>A temporary file that vanishes with its handle, even when the process is killed.</summary>
internal sealed class ScratchFile : IDisposable
{
    private readonly FileStream _file;
    private readonly FileBytes _bytes;

    public ScratchFile()
    {
        try
        {
            var path = Path.GetTempFileName();
            var cleanUp = OperatingSystem.IsWindows() ? FileOptions.DeleteOnClose : FileOptions.None;
            _file = new FileStream(path, FileMode.Open, FileAccess.ReadWrite, FileShare.None, bufferSize: 0, cleanUp);
            _bytes = new FileBytes(_file, 0, long.MaxValue);
            if (!OperatingSystem.IsWindows())
            {
                File.Delete(path);
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw TemporaryFolder.Unwritable(error);
        }
    }

    public int Read(long offset, Span<byte> destination) => _bytes.Read(offset, destination);

    public void Write(long offset, ReadOnlySpan<byte> bytes)
    {
        try
        {
            RandomAccess.Write(_file.SafeFileHandle, bytes, offset);
        }
        catch (IOException error)
        {
            throw TemporaryFolder.Unwritable(error);
        }
    }

    public void Dispose()
    {
        _bytes.Dispose();
        _file.Dispose();
    }
}
