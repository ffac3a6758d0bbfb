using Certify.Core.Contract;

namespace Certify.Core.Results;

/// <summary>An output folder's artifacts. What is written stays in memory, for the caller to save or to compare with the folder.</summary>
internal sealed class FolderArtifacts(string folder)
{
    public Dictionary<string, byte[]> Written { get; } = [];

    public IArtifacts Of(int point) => new PointArtifacts(this, point);

    /// <exception cref="InputException">The folder has no such artifact.</exception>
    public byte[] Read(string path) =>
        Written.GetValueOrDefault(path) ?? Stored(path) ?? throw new InputException($"{Path.Join(folder, path)} is missing.");

    /// <summary>The file in the folder, whatever has been written since; null where there is none.</summary>
    public byte[]? Stored(string path) => ArtifactPath.In(folder, path) is var file && File.Exists(file) ? File.ReadAllBytes(file) : null;

    private sealed class PointArtifacts(FolderArtifacts all, int point) : IArtifacts
    {
        public string Write(string name, ReadOnlySpan<byte> content)
        {
            var path = ArtifactPath.Of(point, name);
            all.Written[path] = content.ToArray();
            return path;
        }

        public byte[] Read(string path) => all.Read(path);
    }
}
