using System.Collections.Concurrent;
using Certify.Core;
using Certify.Grains.Storage;

namespace Certify.Silo.Inputs;

/// <summary>Uploaded files on a silo's disk, a folder a manifest. A file that differs from its hash is fetched again.</summary>
internal sealed class UploadCache(string folder, IStore store)
{
    private static readonly TimeSpan s_keptUnused = TimeSpan.FromDays(14);

    private readonly ConcurrentDictionary<string, Fetched> _ready = new();

    public string Root { get; } = Path.GetFullPath(Path.Join(folder, "uploads"));

    /// <summary>The folder of a manifest, fetched if need be. It blocks, so it belongs on a compute thread.</summary>
    public string Open(string hash)
    {
        if (hash.Length != 64 || !hash.All(char.IsAsciiHexDigitLower))
        {
            throw new InputException($"{UploadManifest.Scheme}{hash} names no upload.");
        }

        try
        {
            var tree = Path.Join(Root, hash);
            var known = _ready.GetOrAdd(hash, _ => new Fetched());
            lock (known)
            {
                if (!Directory.Exists(tree) || known.Stamp != Stamp(tree))
                {
                    FetchAsync(hash).GetAwaiter().GetResult();
                    known.Stamp = Stamp(tree);
                }
            }

            Directory.SetLastWriteTimeUtc(tree, DateTime.UtcNow);
            return tree;
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            throw new InputException(
                $"The silo on {Environment.MachineName} cannot bring uploaded files into --cache {folder}: {failure.Message}");
        }
    }

    private static string[] FilesIn(string tree) => Directory.GetFiles(tree, "*", SearchOption.AllDirectories);

    private static long Stamp(string tree) => FileStamp.Of(FilesIn(tree).Order(StringComparer.Ordinal));

    private static string Inside(string tree, string relative)
    {
        var path = Path.GetFullPath(Path.Join(tree, relative));
        return ConfinedFiles.IsWithin(path, tree) ? path : throw new IOException($"The upload's entry {relative} leaves its folder.");
    }

    private async Task FetchAsync(string hash)
    {
        var manifest = UploadManifest.Read(await ReadAsync(hash));
        var tree = Directory.CreateDirectory(Path.Join(Root, hash)).FullName;
        Directory.SetLastWriteTimeUtc(tree, DateTime.UtcNow);
        DropUnused();
        foreach (var relative in manifest.Folders)
        {
            Directory.CreateDirectory(Inside(tree, relative));
        }

        var parallel = new ParallelOptions { MaxDegreeOfParallelism = 4 };
        await Parallel.ForEachAsync(manifest.Files, parallel, (file, _) => FetchFileAsync(Inside(tree, file.Key), file.Value));

        // A stray file would become an item of a folder of images.
        var listed = manifest.Files.Keys.Select(relative => Inside(tree, relative)).ToHashSet();
        Array.ForEach(Array.FindAll(FilesIn(tree), path => !listed.Contains(path)), File.Delete);
    }

    private async ValueTask FetchFileAsync(string path, string[] pieces)
    {
        if (File.Exists(path) && UploadManifest.Pieces(path).Select(piece => UploadManifest.Hash(piece)).SequenceEqual(pieces))
        {
            return;
        }

        // Silos may share the cache, so a file appears only when it is whole, and is written outside any data set's folder.
        var partial = Path.Join(Root, $"{Guid.NewGuid():N}.partial");
        try
        {
            await using (var file = File.Create(partial))
            {
                foreach (var piece in pieces)
                {
                    await file.WriteAsync(await ReadAsync(piece));
                }
            }

            Directory.CreateDirectory(Path.GetDirectoryName(path)!);
            File.Move(partial, path, overwrite: true);
        }
        finally
        {
            File.Delete(partial);
        }
    }

    private async Task<byte[]> ReadAsync(string hash) =>
        await store.ReadAsync(StoreKeys.Upload(hash), CancellationToken.None) is { } stored && UploadManifest.Hash(stored) == hash
            ? stored
            : throw new StoreException(
                $"The stored file {StoreKeys.Upload(hash)} is missing or damaged. Delete it if it is there, and submit the sweep again.");

    private void DropUnused()
    {
        foreach (var tree in new DirectoryInfo(Root).GetDirectories().Where(tree => tree.Name.Length == 64))
        {
            if (DateTime.UtcNow - tree.LastWriteTimeUtc > s_keptUnused)
            {
                tree.Delete(recursive: true);
                _ready.TryRemove(tree.Name, out _);
            }
        }
    }

    private sealed class Fetched
    {
        public long? Stamp { get; set; }
    }
}
