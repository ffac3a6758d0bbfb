using System.Collections.Concurrent;
using System.Diagnostics;
using System.Diagnostics.Metrics;
using Certify.Core.Contract;

namespace Certify.Engine.Models.Devices;

/// <summary>
/// The turns of the workers that share a GPU. This is how a GPU is fed, for every method: while one worker's batch runs, the others
/// fill theirs, each on a core of its own, and then wait here. So the GPU holds one batch, and each worker at most one more.
/// </summary>
internal sealed class DeviceQueue
{
    private static readonly ConcurrentDictionary<Device, DeviceQueue> Queues = new();

    private readonly Lock _turn = new();
    private readonly Stopwatch _busy = new();
    private int _depth;
    private long _returnedBytes;

    static DeviceQueue()
    {
        EngineMetrics.Meter.CreateObservableCounter(
            "certify.device.busy", () => Measure(queue => queue.Busy.TotalSeconds), "s", "Time in which a GPU had a batch.");
        EngineMetrics.Meter.CreateObservableCounter(
            "certify.device.returned", () => Measure(queue => queue.ReturnedBytes), "By", "The size of the answers that a GPU sent back.");
    }

    /// <summary>The time of all turns, the present one included. It covers the copies to the GPU and back.</summary>
    public TimeSpan Busy
    {
        get
        {
            lock (_busy)
            {
                return _busy.Elapsed;
            }
        }
    }

    public long ReturnedBytes => Interlocked.Read(ref _returnedBytes);

    /// <returns>Null for the CPU, whose workers each have a core.</returns>
    public static DeviceQueue? Of(Device device) => device.Kind == DeviceKind.Cpu ? null : Queues.GetOrAdd(device, _ => new DeviceQueue());

    /// <summary>Waits for the GPU. The same thread must dispose the turn, and may take further turns meanwhile.</summary>
    public IDisposable TakeTurn()
    {
        _turn.Enter();
        _depth++;
        lock (_busy)
        {
            _busy.Start();
        }

        return new Turn(this);
    }

    public void CountReturned(long bytes) => Interlocked.Add(ref _returnedBytes, bytes);

    private static IEnumerable<Measurement<double>> Measure(Func<DeviceQueue, double> read) =>
        Queues.Select(queue => new Measurement<double>(read(queue.Value), [new("device", $"{queue.Key}")]));

    private void EndTurn()
    {
        _depth--;
        if (_depth == 0)
        {
            lock (_busy)
            {
                _busy.Stop();
            }
        }

        _turn.Exit();
    }

    private sealed class Turn(DeviceQueue queue) : IDisposable
    {
        public void Dispose() => queue.EndTurn();
    }
}
