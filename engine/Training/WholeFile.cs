namespace Certify.Engine.Training;

/// <summary>Replaces a file so that a crash, even of the machine, leaves either the old content or the new.</summary>
internal static class WholeFile
{
    /// <param name="write">Writes the content to the path that it is given.</param>
    public static void Write(string path, Action<string> write)
    {
        var temporary = path + ".partial";
        try
        {
            write(temporary);
            using (var file = new FileStream(temporary, FileMode.Open, FileAccess.ReadWrite))
            {
                file.Flush(flushToDisk: true);
            }

            File.Move(temporary, path, overwrite: true);
        }
        finally
        {
            File.Delete(temporary);
        }
    }
}
