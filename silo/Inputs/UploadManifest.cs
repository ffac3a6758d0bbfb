using System.Security.Cryptography;
using Certify.Core;
using Certify.Grains.Storage;

namespace Certify.Silo.Inputs;

/// <summary>
/// The files that were uploaded for one sweep, laid out as on the submitter's machine, so that a model finds its weights and a table
/// its images. <c>upload:HASH/path</c> names one of them, where HASH is that of the manifest.
/// </summary>
/// <param name="Folders">Listed even when empty: an empty class folder still takes a number.</param>
/// <param name="Files">For each path, the hashes of its pieces. A piece is stored once, however many sweeps use it.</param>
internal sealed record UploadManifest(int Format, IReadOnlyList<string> Folders, IReadOnlyDictionary<string, string[]> Files)
{
    public const int CurrentFormat = 1;
    public const string Scheme = "upload:";

    /// <summary>Small enough for several at once to cross a home connection within a call's time-out.</summary>
    private const int PieceBytes = 4 << 20;

    /// <exception cref="StoreException">A later release wrote it.</exception>
    public static UploadManifest Read(byte[] content)
    {
        var manifest = Json.Unpack<UploadManifest>(content);
        return manifest.Format <= CurrentFormat ? manifest : throw StoreException.Newer("The upload", manifest.Format, CurrentFormat);
    }

    public static string Hash(ReadOnlySpan<byte> content) => Convert.ToHexStringLower(SHA256.HashData(content));

    public static IEnumerable<byte[]> Pieces(string path)
    {
        using var file = File.OpenRead(path);
        while (file.Position < file.Length)
        {
            var piece = new byte[Math.Min(PieceBytes, file.Length - file.Position)];
            file.ReadExactly(piece);
            yield return piece;
        }
    }
}
