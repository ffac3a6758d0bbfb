namespace Certify.Core.Contract;

/// <summary>Files that belong to one point's results: maps, pictures, and evidence too large for a result row.</summary>
internal interface IArtifacts
{
    /// <summary>
    /// Stores a file and returns its path relative to the output folder. The content must be a function of the evidence:
    /// <c>certify verify</c> compares it with the stored file.
    /// </summary>
    /// <param name="name">Unique within the point and made of indices, never of users' names: <c>maps/12.png</c>.</param>
    string Write(string name, ReadOnlySpan<byte> content);

    /// <summary>Reads a path that <see cref="Write"/> returned.</summary>
    byte[] Read(string path);
}
