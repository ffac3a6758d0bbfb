using Certify.Core;

namespace Certify.Engine.Arrays;

/// <summary>A temporary file that vanishes with its handle, even when the process is killed.</summary>
internal static class ScratchFile
{
    public static FileStream Create()
    {
        try
        {
            var path = Path.GetTempFileName();
            var cleanUp = OperatingSystem.IsWindows() ? FileOptions.DeleteOnClose : FileOptions.None;
            var file = new FileStream(path, FileMode.Open, FileAccess.ReadWrite, FileShare.None, bufferSize: 0, cleanUp);
            if (!OperatingSystem.IsWindows())
            {
                File.Delete(path);
            }

            return file;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw NoRoom(error);
        }
    }

    public static void Write(FileStream file, long offset, ReadOnlySpan<byte> bytes)
    {
        try
        {
            RandomAccess.Write(file.SafeFileHandle, bytes, offset);
        }
        catch (IOException error)
        {
            throw NoRoom(error);
        }
    }

    private static InputException NoRoom(Exception error) => new(
        $"A large data set must be unpacked in {Path.GetTempPath()}, which failed: {error.Message} Point TMPDIR at a folder with room.",
        error);
}
