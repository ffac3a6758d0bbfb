namespace Certify.Core.Files;

/// <summary>Replaces a file whole or not at all, so that a kill or a full disk never leaves half of one.</summary>
internal static class AtomicFile
{
    public static void Write(string path, ReadOnlyMemory<byte> content) => Write(path, stream => stream.Write(content.Span));

    /// <summary>Creates the file's folder if need be.</summary>
    public static void Write(string path, Action<Stream> write) => Replace(path, draft =>
    {
        using var stream = new FileStream(draft, FileMode.Create, FileAccess.Write, FileShare.Read, bufferSize: 1 << 16);
        write(stream);
    });

    /// <summary>For a file that nothing else could restore: it also survives a crash of the machine.</summary>
    /// <param name="write">Writes the content to the path that it is given.</param>
    public static void WriteDurably(string path, Action<string> write) => Replace(path, draft =>
    {
        write(draft);
        using var stream = new FileStream(draft, FileMode.Open, FileAccess.ReadWrite);
        stream.Flush(flushToDisk: true);
    });

    private static void Replace(string path, Action<string> write)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(path))!);
        var draft = path + ".partial";
        try
        {
            write(draft);
            File.Move(draft, path, overwrite: true);
        }
        finally
        {
            File.Delete(draft);
        }
    }
}
