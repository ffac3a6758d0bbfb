using Certify.Core.Contract;

namespace Certify.Grains.Workers;

/// <summary>
/// How far one device of a silo can be used. A memory error lowers the number of units that it runs at once, or pauses it, and both
/// wear off. A device that has failed stays out, since CUDA cannot be used again by the same process.
/// </summary>
/// <param name="workers">The slots that share it.</param>
internal sealed class DeviceHealth(Device device, int workers, TimeProvider time)
{
    /// <summary>Long enough that trying a limit which is too high again wastes little time.</summary>
    public static readonly TimeSpan RecoveryInterval = TimeSpan.FromMinutes(1);

    // Another program may hold the GPU's memory for a moment or for days, so each pause in a row is twice as long.
    private static readonly TimeSpan s_firstPause = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan s_longestPause = TimeSpan.FromMinutes(2);

    private readonly Lock _lock = new();
    private long _limitedAt;
    private long _pausedAt;
    private TimeSpan _pause;
    private string? _failure;

    public Device Device => device;

    /// <summary>
    /// It has no limit until memory runs short. A unit that waits behind another in its slot holds a turn too, so even a limit of one
    /// turn a slot would leave slots idle.
    /// </summary>
    public ComputeGate Gate { get; } = new();

    /// <summary>Why the device is out for good; null while it is not.</summary>
    public string? Failure => Volatile.Read(ref _failure);

    public bool IsAvailable
    {
        get
        {
            lock (_lock)
            {
                return Failure is null && !IsPaused;
            }
        }
    }

    private bool IsPaused => _pause > TimeSpan.Zero && time.GetElapsedTime(_pausedAt) < _pause;

    /// <returns>False if it had failed before.</returns>
    public bool Fail(string reason) => Interlocked.CompareExchange(ref _failure, reason, null) is null;

    /// <summary>A unit ran out of memory among others, and then ran well alone.</summary>
    public void RunFewer()
    {
        lock (_lock)
        {
            Gate.Limit = Math.Max(1, Math.Min(Gate.Limit, workers) / 2);
            _limitedAt = time.GetTimestamp();
        }
    }

    /// <summary>A unit ran out of memory even alone.</summary>
    public void Pause()
    {
        lock (_lock)
        {
            if (!IsPaused)
            {
                _pause = TimeSpan.FromTicks(Math.Clamp(2 * _pause.Ticks, s_firstPause.Ticks, s_longestPause.Ticks));
                _pausedAt = time.GetTimestamp();
            }
        }
    }

    /// <summary>A unit ran well.</summary>
    public void Recover()
    {
        lock (_lock)
        {
            _pause = TimeSpan.Zero;
            if (Gate.Limit < int.MaxValue && time.GetElapsedTime(_limitedAt) >= RecoveryInterval)
            {
                Gate.Limit = 2 * Gate.Limit < workers ? 2 * Gate.Limit : int.MaxValue;
                _limitedAt = time.GetTimestamp();
            }
        }
    }
}
