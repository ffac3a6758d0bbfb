namespace Certify.Core.Files;

/// <summary>The system's folder for temporary files.</summary>
internal static class TemporaryFolder
{
    /// <summary>Makes something there.</summary>
    /// <exception cref="InputException">The folder is missing, read-only or full.</exception>
    public static T Use<T>(Func<T> create)
    {
        try
        {
            return create();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw Unwritable(error);
        }
    }

    public static InputException Unwritable(Exception error) => new(
        $"The temporary folder {Path.GetTempPath()} cannot be written: {error.Message.TrimEnd('.')}. "
        + $"Point {(OperatingSystem.IsWindows() ? "TMP" : "TMPDIR")} at a writable folder with room.",
        error);
}
