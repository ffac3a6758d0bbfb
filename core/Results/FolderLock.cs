namespace Certify.Core.Results;

/// <summary>Keeps two processes out of one output folder. The system releases the lock when its holder dies, however it dies.</summary>
internal static class FolderLock
{
    /// <exception cref="InputException">The folder is in use, or may not be written.</exception>
    public static FileStream Take(string folder)
    {
        var path = Path.Join(folder, FolderFiles.State, "lock");
        try
        {
            Directory.CreateDirectory(Path.GetDirectoryName(path)!);
            return new FileStream(path, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None);
        }
        catch (IOException error) when (IsSharingViolation(error))
        {
            throw new InputException($"{folder} is in use by another certify process. Wait for it to end, or choose another --out.", error);
        }
        catch (Exception error) when (error is UnauthorizedAccessException || (error is IOException io && !Files.Disk.IsFull(io)))
        {
            throw new InputException($"Cannot write to {folder}: {error.Message.TrimEnd('.')}. Choose another --out.", error);
        }
    }

    // EWOULDBLOCK on Linux and on macOS, and ERROR_SHARING_VIOLATION on Windows.
    private static bool IsSharingViolation(IOException error) => error.HResult is 11 or 35 or unchecked((int)0x80070020);
}
