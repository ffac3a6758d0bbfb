using Certify.Core.Contract;
using Certify.Grains.Items;

namespace Certify.Grains.Dispatch;

/// <summary>One sweep's waiting orders, lowest item first, and its account with the dispatcher.</summary>
internal sealed class SweepQueue
{
    /// <summary>How many waiting orders may be passed over for one whose item the worker already has.</summary>
    private const int MaxPassedOver = 4;

    /// <summary>It finds no two equal, so a search ends just behind the orders of the same item.</summary>
    private static readonly Comparer<Waiter> s_behindEquals =
        Comparer<Waiter>.Create((waiting, added) => waiting.Item.Ordinal <= added.Item.Ordinal ? -1 : 1);

    private readonly List<Waiter> _waiting = [];

    public DeviceKind? Device { get; set; }

    /// <summary>The items in flight, as last reported.</summary>
    public int Items { get; set; }

    public long LastHeard { get; set; }

    /// <summary>The workers' time that it has had. The sweep that has had least goes first.</summary>
    public double Seconds { get; set; }

    public double LongestUnitSeconds { get; set; }

    public long UnreportedPasses { get; set; }

    public int Count => _waiting.Count;

    public Waiter Add(ItemAddress item)
    {
        var waiter = new Waiter(item);
        _waiting.Insert(~_waiting.BinarySearch(waiter, s_behindEquals), waiter);
        return waiter;
    }

    public void Remove(Waiter waiter) => _waiting.Remove(waiter);

    public void Grant(Slot slot)
    {
        var index = Math.Max(0, _waiting.FindIndex(0, Math.Min(MaxPassedOver, Count), waiter => slot.Knows(waiter.Item)));
        var chosen = _waiting[index];
        _waiting.RemoveAt(index);
        slot.Take(chosen.Item);
        chosen.SetResult(slot);
    }

    internal sealed class Waiter(ItemAddress item) : TaskCompletionSource<Slot>(TaskCreationOptions.RunContinuationsAsynchronously)
    {
        public ItemAddress Item => item;
    }
}
