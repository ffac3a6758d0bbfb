namespace Certify.Grains.Workers;

/// <summary>Lets a silo's units through in the order that they came: up to a limit at once, or one all alone.</summary>
internal sealed class ComputeGate
{
    private readonly Lock _lock = new();
    private readonly Queue<(bool Alone, TaskCompletionSource<IDisposable> Turn)> _waiting = new();
    private int _inside;
    private bool _reserved;

    public int Limit { get; set; } = int.MaxValue;

    /// <returns>The turn, which ends when it is disposed.</returns>
    public Task<IDisposable> EnterAsync(bool alone)
    {
        var turn = new TaskCompletionSource<IDisposable>(TaskCreationOptions.RunContinuationsAsynchronously);
        lock (_lock)
        {
            _waiting.Enqueue((alone, turn));
            Admit();
        }

        return turn.Task;
    }

    private void Leave()
    {
        lock (_lock)
        {
            _inside--;
            _reserved = false;
            Admit();
        }
    }

    private void Admit()
    {
        while (!_reserved && _waiting.TryPeek(out var next) && _inside < (next.Alone ? 1 : Limit))
        {
            _inside++;
            _reserved = next.Alone;
            _waiting.Dequeue().Turn.SetResult(new Scope(Leave));
        }
    }
}

/// <summary>Runs an action at the end of a <c>using</c> block.</summary>
internal sealed class Scope(Action end) : IDisposable
{
    public void Dispose() => end();
}
