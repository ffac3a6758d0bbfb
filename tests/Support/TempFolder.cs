namespace Certify.Tests.Support;

/// <summary>A folder that is deleted with the test.</summary>
internal sealed class TempFolder : IDisposable
{
    public string Root { get; } = Directory.CreateTempSubdirectory("certify-test-").FullName;

    public string this[string relative] => Path.Join(Root, relative);

    public string Write(string relative, string text) => Write(relative, System.Text.Encoding.UTF8.GetBytes(text));

    public string Write(string relative, byte[] content)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(this[relative]));
        File.WriteAllBytes(this[relative], content);
        return this[relative];
    }

    /// <summary>Copies a folder and all that it holds.</summary>
    public string Copy(string source, string relative)
    {
        foreach (var file in Directory.EnumerateFiles(source, "*", SearchOption.AllDirectories))
        {
            Write(Path.Join(relative, Path.GetRelativePath(source, file)), File.ReadAllBytes(file));
        }

        return this[relative];
    }

    public void Dispose() => Directory.Delete(Root, recursive: true);
}
