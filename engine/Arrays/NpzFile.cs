using System.IO.Compression;
using Certify.Core;
using Certify.Core.Files;

namespace Certify.Engine.Arrays;

/// <summary>
/// The named arrays of a <c>.npz</c> file, compressed or not. Only the arrays asked for are looked at, so a pickled one beside them
/// does no harm. One thread uses the file and its arrays at a time, and they are disposed with it.
/// </summary>
internal sealed class NpzFile : IDisposable
{
    public const int MaxArrays = 100_000;

    private readonly FileStream _file;
    private readonly ZipArchive _archive;
    private readonly Dictionary<string, ZipArchiveEntry> _entries = [];
    private readonly Dictionary<string, StoredArray> _opened = [];

    private NpzFile(string path, FileStream file)
    {
        (Path, _file) = (path, file);
        _archive = new ZipArchive(file, ZipArchiveMode.Read);
        if (_archive.Entries.Count > MaxArrays)
        {
            throw new InputException($"{path} holds {_archive.Entries.Count:N0} entries; the limit is {MaxArrays:N0}.");
        }

        foreach (var entry in _archive.Entries.Where(entry => entry.FullName.EndsWith(".npy", StringComparison.Ordinal)))
        {
            _entries[entry.FullName[..^".npy".Length]] = entry;
        }

        if (_entries.Count == 0)
        {
            throw new InputException(_archive.Entries.Any(entry => entry.Name == "data.pkl")
                ? $"{path} was written by torch.save, and pickles are never loaded. Save the tensors with numpy.savez."
                : $"{path} is a zip archive with no NumPy arrays in it. Unpack it and name the folder, or save arrays with numpy.savez.");
        }
    }

    public string Path { get; }

    /// <summary>In the order in which they were saved.</summary>
    public IReadOnlyCollection<string> Names => _entries.Keys;

    /// <exception cref="InputException">There is no such array, or it is pickled or damaged.</exception>
    public StoredArray this[string name] => Find(name)
        ?? throw new InputException($"{Path} has no array named {name}. It holds: {Excerpt.Of(Names)}.");

    /// <exception cref="InputException">It is not an archive of arrays.</exception>
    public static NpzFile Open(string path)
    {
        var file = InputFile.Open(path);
        try
        {
            return Guarded(path, () => new NpzFile(path, file));
        }
        catch
        {
            file.Dispose();
            throw;
        }
    }

    public bool Contains(string name) => _entries.ContainsKey(name);

    /// <summary>The first of these arrays that the file holds.</summary>
    public StoredArray? Find(params IEnumerable<string> names)
    {
        if (names.FirstOrDefault(Contains) is not { } name)
        {
            return null;
        }

        if (!_opened.TryGetValue(name, out var array))
        {
            _opened[name] = array = Npy.Open(Guarded(Path, () => Content(_entries[name])), $"{Path}[{Excerpt.Of(name)}]");
        }

        return array;
    }

    public void Dispose()
    {
        foreach (var array in _opened.Values)
        {
            array.Dispose();
        }

        _archive.Dispose();
        _file.Dispose();
    }

    private static T Guarded<T>(string path, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (error is InvalidDataException or IOException or ArgumentException or NotSupportedException)
        {
            throw new InputException($"{path} is not a whole .npz file. Copy it again, or save it with numpy.savez.", error);
        }
    }

    private ByteSource Content(ZipArchiveEntry entry)
    {
        if (entry.CompressedLength == entry.Length)
        {
            // ZipArchive does not say where a stored entry lies, but reading from it leaves the file there.
            using var stored = entry.Open();
            var (lead, inFile) = (new byte[Npy.Magic.Length], new byte[Npy.Magic.Length]);
            stored.ReadExactly(lead);
            var start = _file.Position - lead.Length;
            if (RandomAccess.Read(_file.SafeFileHandle, inFile, start) == lead.Length && inFile.AsSpan().SequenceEqual(lead))
            {
                return new FileBytes(InputFile.Open(Path), start, Math.Min(entry.Length, _file.Length - start));
            }
        }

        return SpooledBytes.Inflate(entry.Open(), Math.Min(entry.CompressedLength, _file.Length), entry.Crc32);
    }
}
