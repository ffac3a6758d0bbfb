namespace Certify.Core.Files;

internal static class Disk
{
    /// <summary>ENOSPC or EDQUOT on Unix, or their Windows counterparts.</summary>
    public static bool IsFull(Exception error) =>
        error is IOException { HResult: 28 or 122 or unchecked((int)0x80070070) or unchecked((int)0x80070027) };
}
