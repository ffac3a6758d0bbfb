namespace Certify.Core.Results;

/// <summary>Where a point's files lie in an output folder.</summary>
internal static class ArtifactPath
{
    private const string Folder = "points";

    public static string Of(int point, string name) => $"{Folder}/{point}/{name}";

    /// <summary>The local path of an artifact. Paths come from stored results, so one that leads elsewhere is refused.</summary>
    public static string In(string outputFolder, string path)
    {
        var folder = Path.GetFullPath(Path.Join(outputFolder, Folder)) + Path.DirectorySeparatorChar;
        var full = Path.GetFullPath(Path.Join(outputFolder, path));
        return full.StartsWith(folder, StringComparison.Ordinal) ? full
            : throw new InputException($"The results name the file {path}, which lies outside {folder}.");
    }
}
