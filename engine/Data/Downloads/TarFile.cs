using System.Formats.Tar;
using System.IO.Compression;
using Certify.Core;
using Certify.Core.Files;

namespace Certify.Engine.Data.Downloads;

/// <summary>The files of a tar archive, gzipped or not, one after another. Nothing is unpacked under its own name.</summary>
internal sealed class TarFile : IDisposable
{
    private const int BlockBytes = 512;

    private static readonly string[] Endings = [".tar", ".tar.gz", ".tgz"];

    private readonly string _path;
    private readonly Stream _content;
    private readonly TarReader _reader;
    private long _lastEnd;

    public TarFile(string path)
    {
        _path = path;
        IsCompressed = InputFile.Start(path, 2) is [0x1F, 0x8B];
        Stream file = InputFile.Open(path);
        _content = IsCompressed ? new GZipStream(file, CompressionMode.Decompress) : file;
        _reader = new TarReader(_content);
    }

    /// <summary>If not, an entry's <see cref="TarEntry.DataOffset"/> is its place in the file.</summary>
    public bool IsCompressed { get; }

    public static bool HasEnding(string name) => Endings.Any(ending => name.EndsWith(ending, StringComparison.OrdinalIgnoreCase));

    /// <summary>The next entry that is neither a folder nor clutter; null at the end.</summary>
    /// <exception cref="InputException">The archive is cut off or damaged.</exception>
    public TarEntry? Next() => Guarded(() =>
    {
        while (_reader.GetNextEntry() is { } entry)
        {
            _lastEnd = entry.DataOffset + entry.Length;
            var isClutter = entry.Name.Split('/').Any(part => part is not ("." or "..") && DataLocation.IsClutter(part));
            if (!isClutter && entry.EntryType is not (TarEntryType.Directory or TarEntryType.GlobalExtendedAttributes))
            {
                return entry;
            }
        }

        // The reader stops at the first of the two empty blocks that end an archive, but also where a download stopped between files.
        if (IsCompressed ? _content.ReadByte() != 0 : _content.Length - _lastEnd < BlockBytes)
        {
            throw new EndOfStreamException();
        }

        // The checksum of a gzipped file comes last.
        _content.CopyTo(Stream.Null);
        return null;
    });

    /// <summary>The content of the entry that <see cref="Next"/> gave last.</summary>
    /// <exception cref="InputException">It passes the limit, or is cut off.</exception>
    public byte[] Read(TarEntry entry, int maxBytes) => Guarded(() =>
    {
        var content = entry.Length <= maxBytes
            ? new byte[entry.Length]
            : throw new InputException($"{_path}[{Excerpt.Of(entry.Name)}] passes the limit of {maxBytes:N0} bytes.");
        entry.DataStream?.ReadExactly(content);
        return content;
    });

    public void Dispose() => _reader.Dispose();

    private T Guarded<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (error is InvalidDataException or IOException or FormatException or OverflowException
            or ArgumentException or NotSupportedException or InvalidOperationException)
        {
            throw new InputException($"{_path} is a tar archive that is cut off or damaged. Copy or download it again.", error);
        }
    }
}
