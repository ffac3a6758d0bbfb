using Certify.Core.Files;

namespace Certify.Core.Options;

/// <summary>
/// A file or folder that a sweep reads: an absolute path, or a name with a scheme such as <c>root:NAME/path</c>.
/// Only <see cref="Contract.IInputFiles"/> turns it into something to open.
/// </summary>
internal sealed record InputPath(string Location)
{
    public const string RootScheme = "root:";

    /// <summary>Reads a path as users write it: relative to <paramref name="folder"/>, from <c>~</c>, or with backslashes.</summary>
    /// <param name="folder">Empty for a stored location, which is kept as it is.</param>
    public static InputPath Parse(string text, string folder)
    {
        if (folder.Length == 0)
        {
            return new InputPath(text);
        }

        var forward = text.Replace('\\', '/');
        if (forward.StartsWith(RootScheme, StringComparison.OrdinalIgnoreCase))
        {
            return new InputPath(RootScheme + forward[RootScheme.Length..]);
        }

        forward = Spelling.OnDisk(forward, name => Path.Exists(Path.GetFullPath(name, folder)));
        var literal = Path.GetFullPath(text, folder);
        var home = Environment.GetFolderPath(Environment.SpecialFolder.UserProfile);
        var path = Path.Exists(literal) ? literal
            : Path.GetFullPath(forward.StartsWith("~/", StringComparison.Ordinal) ? home + forward[1..] : forward, folder);
        return new InputPath(Path.TrimEndingDirectorySeparator(path));
    }

    public override string ToString() => Location;
}
