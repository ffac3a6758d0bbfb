using System.IO.Compression;
using System.Text;

namespace Certify.Engine.Models.Torch;

/// <summary>Reads and edits the text inside a TorchScript archive. Text is Latin-1, which carries any bytes through unchanged.</summary>
internal static class ScriptArchive
{
    private const int MaxTextBytes = 64 << 20;

    // The earliest date of the zip format, so that equal content gives equal bytes.
    private static readonly DateTimeOffset Undated = new(1980, 1, 1, 0, 0, 0, TimeSpan.Zero);

    public static string Read(ZipArchiveEntry entry, int most = MaxTextBytes)
    {
        using var stream = entry.Open();
        var bytes = new byte[Math.Min(entry.Length, most)];
        return Encoding.Latin1.GetString(bytes, 0, stream.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false));
    }

    /// <summary>A copy of the archive in memory.</summary>
    /// <param name="sources">The text of changed and of new entries, by full name.</param>
    public static byte[] Rewrite(ZipArchive archive, IReadOnlyDictionary<string, string> sources)
    {
        // Debug records point into the source by offset, which no longer holds.
        var stale = sources.Keys.Select(name => $"{name}.debug_pkl");
        using var copy = new MemoryStream();
        using (var amended = new ZipArchive(copy, ZipArchiveMode.Create, leaveOpen: true))
        {
            foreach (var name in archive.Entries.Select(entry => entry.FullName).Union(sources.Keys).Except(stale))
            {
                var entry = amended.CreateEntry(name, CompressionLevel.NoCompression);
                entry.LastWriteTime = Undated;
                using var target = entry.Open();
                using var content = sources.TryGetValue(name, out var text)
                    ? new MemoryStream(Encoding.Latin1.GetBytes(text))
                    : archive.GetEntry(name)!.Open();
                content.CopyTo(target);
            }
        }

        return copy.ToArray();
    }
}
