namespace Certify.Silo.Inputs;

/// <summary>A quick way to notice that files have changed: their sizes and times, with links followed.</summary>
internal static class FileStamp
{
    public static long Of(IEnumerable<string> paths) => paths.Select(Follow).Aggregate(
        0L, (stamp, file) => (stamp * 31) + HashCode.Combine(file.FullName, file.Exists ? file.Length : 0, file.LastWriteTimeUtc));

    /// <summary>The file that a path leads to. A link has a size and a time of its own, which say nothing of its target.</summary>
    public static FileInfo Follow(string path) => new FileInfo(path) is { LinkTarget: not null } link
        ? new FileInfo(link.ResolveLinkTarget(returnFinalTarget: true)!.FullName)
        : new FileInfo(path);
}
