using Certify.Core.Files;

namespace Certify.Engine.Data;

/// <summary>Class names in index order.</summary>
internal sealed record ClassList(string Path, IReadOnlyList<string> Names)
{
    /// <summary>The list that <c>classes</c> names, or one that lies beside the data.</summary>
    public static ClassList? Find(DataLocation location, params string[] usualNames) =>
        (location.ClassesPath ?? location.Find(location.Folder, [.. usualNames, "classes.txt"])) is { } path
            ? new ClassList(path, TextFile.Read(path, 16 << 20).Split('\n', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries))
            : null;
}
