namespace Certify.Core.Options;

/// <summary>
/// A file or folder that a sweep reads: an absolute path, or a name with a scheme such as <c>root:NAME/path</c>.
/// Only <see cref="Contract.IInputFiles"/> turns it into something to open.
/// </summary>
internal sealed record InputPath(string Location)
{
    public const string RootScheme = "root:";

    public override string ToString() => Location;
}
