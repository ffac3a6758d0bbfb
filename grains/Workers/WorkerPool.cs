using System.Diagnostics.Metrics;
using Certify.Core.Contract;
using Certify.Grains.Dispatch;
using Microsoft.Extensions.Logging;

namespace Certify.Grains.Workers;

/// <summary>The compute threads of one silo, and the devices that they share.</summary>
internal sealed partial class WorkerPool : IDisposable
{
    private readonly ComputeThread[] _threads;
    private readonly Dictionary<Device, DeviceHealth> _devices;
    private readonly TaskCompletionSource<string> _noDeviceLeft = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly WorkerLayout _layout;
    private readonly ILogger _log;
    private int _orders;
    private long _admitted;
    private volatile bool _draining;

    public WorkerPool(WorkerLayout layout, ISweepInputs inputs, GrainMetrics metrics, ILogger<WorkerPool> log)
    {
        _layout = layout;
        _log = log;
        _threads = [.. layout.Devices.Select(device => new ComputeThread(device, layout.Threads, inputs, metrics))];
        _devices = layout.Devices.CountBy(device => device)
            .ToDictionary(slots => slots.Key, slots => new DeviceHealth(slots.Key, slots.Value, TimeProvider.System));
        metrics.Meter.CreateObservableGauge("certify.workers", () => _threads.Length, description: "Worker slots of the silo.");
        metrics.Meter.CreateObservableCounter(
            "certify.worker.busy", () => _threads.Sum(thread => thread.BusySeconds), "s", "Time that compute threads spent on units.");
        metrics.Meter.CreateObservableGauge(
            "certify.device.available",
            () => _devices.Values.Select(health => new Measurement<int>(health.IsAvailable ? 1 : 0, [new("device", $"{health.Device}")])),
            description: "1 for a device that takes work, and 0 for one that has failed or lacks memory.");

        // Items are decided on the thread pool. However slow that is, there must be threads left for messages and membership probes.
        ThreadPool.GetMinThreads(out var least, out var completions);
        var busyWorkers = Math.Min(_threads.Length, 2 * Environment.ProcessorCount);
        ThreadPool.SetMinThreads(Math.Max(least, Environment.ProcessorCount + 8 + (3 * busyWorkers)), completions);
    }

    /// <summary>Lets a unit that may crash the process run with no other in the silo.</summary>
    public ComputeGate Gate { get; } = new();

    public bool IsDraining => _draining;

    public bool HasOrders => Volatile.Read(ref _orders) > 0;

    /// <summary>How many orders the silo has ever taken.</summary>
    public long Admitted => Interlocked.Read(ref _admitted);

    /// <summary>Ends, with the last failure, once every device has failed.</summary>
    public Task<string> NoDeviceLeft => _noDeviceLeft.Task;

    /// <summary>The slots that can take work now.</summary>
    public OfferedSlot[] Available =>
    [
        .. _threads.Index().Where(slot => Health(slot.Item.Device).IsAvailable)
            .Select(slot => new OfferedSlot(slot.Index, slot.Item.Device.Index)),
    ];

    public ComputeThread this[int slot] => _threads[slot];

    public DeviceHealth Health(Device device) => _devices[device];

    /// <summary>Counts an order as present until the result is disposed.</summary>
    /// <returns>Null if the silo takes no more orders.</returns>
    public IDisposable? Admit()
    {
        if (_draining)
        {
            return null;
        }

        Interlocked.Increment(ref _admitted);
        Interlocked.Increment(ref _orders);
        return new Scope(() => Interlocked.Decrement(ref _orders));
    }

    /// <summary>Tests a GPU after an error that may have been its fault, and drops it if it fails. This may take seconds.</summary>
    /// <returns>Whether the device is out.</returns>
    public bool DropIfFaulty(Device device)
    {
        if (device.Kind == DeviceKind.Cpu)
        {
            return false;
        }

        if (Health(device).Failure is null && _layout.FindFault(device) is { } fault && !DeviceErrors.IsOutOfMemory(fault))
        {
            Drop(device, fault);
        }

        return Health(device).Failure is not null;
    }

    /// <summary>Gives the device no more work.</summary>
    public void Drop(Device device, string reason)
    {
        if (Health(device).Fail(reason))
        {
            LogDropped(_log, device, reason);
        }

        if (_devices.Values.All(health => health.Failure is not null))
        {
            _noDeviceLeft.TrySetResult($"The device {device} has failed: {Health(device).Failure!.TrimEnd('.', ' ')}.");
        }
    }

    /// <summary>Frees a device's memory of every model that its workers keep loaded.</summary>
    public Task UnloadAsync(Device device) =>
        Task.WhenAll(_threads.Where(thread => thread.Device == device).Select(thread => thread.UnloadAsync()));

    /// <summary>Turns new orders away, and waits for those in hand.</summary>
    public async Task DrainAsync(CancellationToken cancellation)
    {
        _draining = true;
        Array.ForEach(_threads, thread => thread.Drain());
        while (HasOrders && !cancellation.IsCancellationRequested)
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

    [LoggerMessage(LogLevel.Error, "The device {Device} has failed and gets no more work: {Reason}")]
    private static partial void LogDropped(ILogger log, Device device, string reason);
}
