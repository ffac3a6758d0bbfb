namespace Certify.Core.Files;

/// <summary>Opens a user's file for reading, and says in plain words why it cannot.</summary>
internal static class InputFile
{
    /// <summary>A stream that can seek.</summary>
    /// <exception cref="InputException">It is absent, a folder, unreadable, a pipe, or a Git LFS pointer.</exception>
    public static FileStream Open(string path)
    {
        FileStream stream;
        try
        {
            stream = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InputException(Explain(path, error), error);
        }

        var problem = !stream.CanSeek ? "is a pipe or a device. Save its content to a file first."
            : IsLfsPointer(stream) ? "is a Git LFS pointer, not the file itself. Run `git lfs pull` in its repository."
            : null;
        if (problem is not null)
        {
            stream.Dispose();
            throw new InputException($"{path} {problem}");
        }

        return stream;
    }

    /// <summary>The first bytes of a file, or all of a shorter one.</summary>
    public static byte[] Start(string path, int length)
    {
        using var stream = Open(path);
        var start = new byte[length];
        return start[..stream.ReadAtLeast(start, length, throwOnEndOfStream: false)];
    }

    private static bool IsLfsPointer(FileStream stream)
    {
        var signature = "version https://git-lfs"u8;
        Span<byte> start = stackalloc byte[signature.Length];
        return stream.Length < 1024 && start[..RandomAccess.Read(stream.SafeFileHandle, start, 0)].SequenceEqual(signature);
    }

    private static string Explain(string path, Exception error) => error switch
    {
        _ when Directory.Exists(path) => $"{path} is a folder, where a file is needed.",
        FileNotFoundException or DirectoryNotFoundException => $"{path} does not exist.",
        UnauthorizedAccessException => $"{path} may not be read by this user. Check its permissions.",
        _ => $"{path} cannot be read: {error.Message}",
    };
}
