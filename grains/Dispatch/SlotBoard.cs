using Certify.Core.Contract;
using Certify.Grains.Items;
using Certify.Grains.Workers;

namespace Certify.Grains.Dispatch;

/// <summary>Decides who gets which slot. A slot is given work only as it frees up, so a fast worker takes more than a slow one.</summary>
internal sealed class SlotBoard(TimeProvider time)
{
    /// <summary>The orders that a slot holds: the one that runs, and the next.</summary>
    public const int Depth = 2;

    /// <summary>The lead, in a worker's seconds, that a sweep may take before the worker changes to another sweep and its model.</summary>
    private const double TurnSeconds = 1;

    /// <summary>A running sweep reports several times a second, so one that is silent for this long has ended.</summary>
    private static readonly TimeSpan s_sweepLasts = TimeSpan.FromMinutes(5);

    private readonly List<Slot> _slots = [];
    private readonly Dictionary<string, SweepQueue> _sweeps = [];

    /// <summary>Counted at each offer, since every unit asks for it.</summary>
    private Dictionary<DeviceKind, int> _slotsOfKind = [];

    /// <summary>Silos renew their offers every second, and may miss a few.</summary>
    public static TimeSpan OfferLasts { get; } = TimeSpan.FromSeconds(5);

    public int Waiting => _sweeps.Values.Sum(sweep => sweep.Count);

    public TimeSpan LongestUnit => TimeSpan.FromSeconds(_sweeps.Values.Select(sweep => sweep.LongestUnitSeconds).DefaultIfEmpty().Max());

    public void Offer(SiloAddress silo, DeviceKind device, IReadOnlyList<OfferedSlot> slots)
    {
        var own = _slots.FindAll(slot => slot.Silo.Equals(silo));
        foreach (var added in slots.ExceptBy(own.Select(slot => slot.Index), slot => slot.Index).ToList())
        {
            own.Add(new Slot(silo, added.Index, new Device(device, added.DeviceIndex)));
            _slots.Add(own[^1]);
        }

        var offered = slots.Select(slot => slot.Index).ToHashSet();
        own.ForEach(slot => slot.Offered = offered.Contains(slot.Index) ? time.GetTimestamp() : null);
        Forget();
        _slotsOfKind = _slots.Where(slot => slot.Serves(null)).CountBy(slot => slot.Device).ToDictionary();
        for (var load = 0; load < Depth; load++)
        {
            own.FindAll(slot => slot.Load == load).ForEach(Fill);
        }
    }

    public SweepCapacity Report(string sweep, DeviceKind? device, int items)
    {
        var queue = Queue(sweep, device);
        var capacity = new SweepCapacity(SlotsFor(device), queue.UnreportedPasses);
        queue.Items = items;
        queue.UnreportedPasses = 0;
        return capacity;
    }

    /// <summary>The least busy slot of a kind, or of the best kind on offer.</summary>
    public Slot? Find(DeviceKind? device) =>
        _slots.Where(slot => slot.Serves(device)).MinBy(slot => (slot.Device == DeviceKind.Cpu, slot.Device != DeviceKind.Cuda, slot.Load));

    /// <summary>Whether a device of the kind is on offer that is none of these.</summary>
    public bool HasDeviceBesides(DeviceKind? device, IReadOnlyCollection<(SiloAddress, int)> tried) =>
        _slots.Exists(slot => slot.Serves(device) && !tried.Contains(slot.DeviceId));

    /// <summary>Units run ahead only when items are too few to fill the slots, since a plan that changes wastes them.</summary>
    public int Share(ItemAddress item)
    {
        var items = Queue(item.Sweep, item.Device).Items;
        var places = Depth * SlotsFor(item.Device);
        return items == 0 ? 1 : Math.Max(1, (int)Math.Ceiling((double)places / items));
    }

    /// <summary>Waits for a place on a slot, which must be given back with <see cref="Release"/>.</summary>
    /// <returns>Null if the order was withdrawn first.</returns>
    public async ValueTask<Slot?> TakeAsync(ItemAddress item, CancellationToken withdrawal)
    {
        if (withdrawal.IsCancellationRequested)
        {
            return null;
        }

        // Orders wait only while no slot has a place for them, so then there is no need to look.
        var queue = Queue(item.Sweep, item.Device);
        if (queue.Count == 0 && FreeSlot(item) is { } free)
        {
            free.Take(item);
            return free;
        }

        var waiter = queue.Add(item);
        await ((Task)waiter.Task.WaitAsync(withdrawal))
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
        if (waiter.Task.IsCompleted)
        {
            return await waiter.Task;
        }

        queue.Remove(waiter);
        return null;
    }

    public void Release(Slot slot, ItemAddress item, WorkReply reply)
    {
        var queue = Queue(item.Sweep, item.Device);
        queue.Seconds += reply.Seconds;
        queue.LongestUnitSeconds = Math.Max(queue.LongestUnitSeconds, reply.Outcome == WorkOutcome.Done ? reply.Seconds : 0);
        queue.UnreportedPasses += reply.Passes;
        slot.Load--;
        Fill(slot);
    }

    private int SlotsFor(DeviceKind? device) => device is { } kind ? _slotsOfKind.GetValueOrDefault(kind) : _slotsOfKind.Values.Sum();

    /// <summary>The least busy slot with a place, and of those one that has the item already.</summary>
    private Slot? FreeSlot(ItemAddress item)
    {
        Slot? best = null;
        foreach (var slot in _slots)
        {
            if (slot.Load < Depth && slot.Serves(item.Device)
                && (best is null || slot.Load < best.Load || (slot.Load == best.Load && slot.Knows(item) && !best.Knows(item))))
            {
                best = slot;
            }
        }

        return best;
    }

    private void Fill(Slot slot)
    {
        var next = _sweeps.Where(sweep => sweep.Value.Count > 0 && slot.Serves(sweep.Value.Device))
            .OrderBy(sweep => sweep.Value.Seconds - (sweep.Key == slot.LatestSweep ? TurnSeconds : 0))
            .FirstOrDefault().Value;
        if (next is null)
        {
            return;
        }

        next.Grant(slot);

        // A sweep that is new, or wanted nothing for a while, has not saved up a claim to the whole cluster.
        var floor = next.Seconds - (2 * TurnSeconds * _slots.Count);
        foreach (var other in _sweeps.Values.Where(other => other.Count == 0))
        {
            other.Seconds = Math.Max(other.Seconds, floor);
        }
    }

    private SweepQueue Queue(string sweep, DeviceKind? device)
    {
        if (!_sweeps.TryGetValue(sweep, out var queue))
        {
            var busy = _sweeps.Values.Where(other => other.Items > 0).Select(other => other.Seconds);
            queue = new SweepQueue { Seconds = busy.DefaultIfEmpty().Max() };
            _sweeps[sweep] = queue;
        }

        queue.Device = device;
        queue.LastHeard = time.GetTimestamp();
        return queue;
    }

    private void Forget()
    {
        foreach (var slot in _slots.Where(slot => slot.Offered is { } offered && time.GetElapsedTime(offered) > OfferLasts))
        {
            slot.Offered = null;
        }

        _slots.RemoveAll(slot => slot is { Offered: null, Load: 0 });
        foreach (var (id, _) in _sweeps.Where(sweep => sweep.Value.Count == 0 && time.GetElapsedTime(sweep.Value.LastHeard) > s_sweepLasts))
        {
            _sweeps.Remove(id);
        }
    }
}
