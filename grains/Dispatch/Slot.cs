using Certify.Core.Contract;
using Certify.Grains.Items;
using Certify.Grains.Workers;

namespace Certify.Grains.Dispatch;

/// <summary>What the dispatcher knows of one worker.</summary>
internal sealed class Slot(SiloAddress silo, int index, Device device)
{
    private readonly ItemAddress?[] _recent = new ItemAddress?[SlotBoard.Depth + 1];
    private int _latest;

    public SiloAddress Silo => silo;

    public int Index => index;

    public DeviceKind Device => device.Kind;

    /// <summary>The same for the slots that share a device.</summary>
    public (SiloAddress Silo, int Index) DeviceId => (silo, device.Index);

    public IWorkerGrain? Worker { get; set; }

    /// <summary>When its silo last offered it; null while it is not on offer.</summary>
    public long? Offered { get; set; }

    /// <summary>The orders that it holds.</summary>
    public int Load { get; set; }

    /// <summary>Its silo answers, but an order there is long overdue. It gets no other until it replies.</summary>
    public bool IsStuck { get; set; }

    public string? LatestSweep => _recent[_latest]?.Sweep;

    public bool Serves(DeviceKind? wanted) => Offered is not null && !IsStuck && (wanted is null || wanted == device.Kind);

    /// <summary>Whether the worker is likely to have the item decoded already.</summary>
    public bool Knows(ItemAddress item) => Array.Exists(_recent, known => known?.Ordinal == item.Ordinal && known.Sweep == item.Sweep);

    public void Take(ItemAddress item)
    {
        Load++;
        if (!Knows(item))
        {
            _latest = (_latest + 1) % _recent.Length;
            _recent[_latest] = item;
        }
    }
}
