namespace Certify.Silo.Cluster;

/// <summary>Ends a silo that the others have declared dead with a plain message, where Orleans would abort and dump core.</summary>
internal sealed class FatalSiloError : IFatalErrorHandler
{
    private readonly TaskCompletionSource<string> _reason = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public Task<string> Reason => _reason.Task;

    public bool IsUnexpected(Exception exception) => true;

    public void OnFatalException(object? sender = null, string? context = null, Exception? exception = null) =>
        _reason.TrySetResult(
            (context ?? exception?.Message ?? "no reason given").Split(" Membership:")[0].Split('\n')[0].TrimEnd('.', ' '));
}
