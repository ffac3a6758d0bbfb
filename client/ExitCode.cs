namespace Certify.Client;

internal static class ExitCode
{
    public const int Done = 0;

    /// <summary>The command failed, or some items did.</summary>
    public const int Failed = 1;

    public const int BadInput = 2;
    public const int Interrupted = 130;
}
