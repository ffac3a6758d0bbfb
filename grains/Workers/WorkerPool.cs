namespace Certify.Grains.Workers;

/// <summary>The compute threads of one silo.</summary>
internal sealed class WorkerPool : IDisposable
{
    private readonly ComputeThread[] _threads;
    private int _orders;
    private volatile bool _draining;

    public WorkerPool(WorkerLayout layout, ISweepInputs inputs, GrainMetrics metrics)
    {
        _threads = [.. layout.Devices.Select(device => new ComputeThread(device, layout.Threads, inputs, metrics))];
        metrics.Meter.CreateObservableGauge("certify.workers", () => _threads.Length, description: "Worker slots of the silo.");
        metrics.Meter.CreateObservableCounter(
            "certify.worker.busy", () => _threads.Sum(thread => thread.BusySeconds), "s", "Time that compute threads spent on units.");

        // Items are decided on the thread pool. However slow that is, there must be threads left for messages and membership probes.
        ThreadPool.GetMinThreads(out var least, out var completions);
        ThreadPool.SetMinThreads(Math.Max(least, Environment.ProcessorCount + 8 + (3 * _threads.Length)), completions);
    }

    public ComputeGate Gate { get; } = new();

    public bool IsDraining => _draining;

    public ComputeThread this[int slot] => _threads[slot];

    /// <summary>Counts an order as present until the result is disposed.</summary>
    /// <returns>Null if the silo takes no more orders.</returns>
    public IDisposable? Admit()
    {
        if (_draining)
        {
            return null;
        }

        Interlocked.Increment(ref _orders);
        return new Scope(() => Interlocked.Decrement(ref _orders));
    }

    /// <summary>Halves the units that run at once, after one ran out of memory in company.</summary>
    public void RunFewer() => Gate.Limit = Math.Max(1, Math.Min(Gate.Limit, _threads.Length) / 2);

    /// <summary>Turns new orders away, and waits for those in hand.</summary>
    public async Task DrainAsync(CancellationToken cancellation)
    {
        _draining = true;
        Array.ForEach(_threads, thread => thread.Drain());
        while (Volatile.Read(ref _orders) > 0 && !cancellation.IsCancellationRequested)
        {
            await Task.Delay(20, CancellationToken.None);
        }
    }

    /// <summary>Gives the threads a moment to leave native code, which is unsafe to be in while the process exits.</summary>
    public void Dispose()
    {
        _draining = true;
        Array.ForEach(_threads, thread => thread.Dispose());
        Task.WaitAll([.. _threads.Select(thread => thread.Ended)], TimeSpan.FromMilliseconds(400));
    }
}
