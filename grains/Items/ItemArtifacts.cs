using Certify.Core.Contract;
using Certify.Core.Results;

namespace Certify.Grains.Items;

/// <summary>Collects the files of one point while an item is decided; they are stored before the item counts as finished.</summary>
internal sealed class ItemArtifacts(int point, Dictionary<string, byte[]> files) : IArtifacts
{
    public string Write(string name, ReadOnlySpan<byte> content)
    {
        var path = ArtifactPath.Of(point, name);
        files[path] = content.ToArray();
        return path;
    }

    public byte[] Read(string path) => files[path];
}
