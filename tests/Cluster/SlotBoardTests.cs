using System.Net;
using Certify.Core.Contract;
using Certify.Grains.Dispatch;
using Certify.Grains.Items;
using Certify.Grains.Workers;

namespace Certify.Tests.Cluster;

/// <summary>The dispatcher's choices, played through in simulated time.</summary>
public sealed class SlotBoardTests
{
    private readonly SlotBoard _board = new(new StoppedClock());
    private readonly PriorityQueue<(Slot Slot, ItemAddress Item, double Seconds), double> _running = new();
    private readonly Dictionary<Slot, double> _freeAt = [];
    private readonly List<(Task<Slot> Place, ItemAddress Item)> _waiting = [];
    private double _now;
    private long _orders;

    [Fact]
    public async Task Sweeps_get_equal_time_whatever_their_units_and_however_late_they_come()
    {
        Offer(Silo(1), DeviceKind.Cpu, 4);
        Want("long");
        await PlayAsync(100, (_, _) => 2);

        Want("short");
        var done = await PlayAsync(100, (_, sweep) => sweep == "long" ? 2 : 0.5);

        Assert.InRange(done.Where(unit => unit.Sweep == "short").Sum(unit => unit.Seconds) / done.Sum(unit => unit.Seconds), 0.45, 0.55);
    }

    [Fact]
    public async Task A_fast_worker_takes_more_and_a_worker_of_another_kind_takes_none()
    {
        Offer(Silo(1), DeviceKind.Cpu, 1);
        Offer(Silo(2), DeviceKind.Cpu, 1);
        Offer(Silo(3), DeviceKind.Cuda, 1);
        Want("sweep");

        var done = await PlayAsync(100, (slot, _) => slot.Silo.Equals(Silo(1)) ? 1 : 4);

        Assert.Equal([100, 25, 0], Enumerable.Range(1, 3).Select(port => done.Count(unit => unit.Silo.Equals(Silo(port)))));
    }

    private void Offer(SiloAddress silo, DeviceKind device, int slots) =>
        _board.Offer(silo, device, [.. Enumerable.Range(0, slots).Select(slot => new OfferedSlot(slot, 0))]);

    private static SiloAddress Silo(int port) => SiloAddress.New(IPAddress.Loopback, port, 1);

    private void Want(string sweep)
    {
        _board.Report(sweep, DeviceKind.Cpu, 10);
        Enumerable.Repeat(sweep, 10).ToList().ForEach(Order);
    }

    private void Order(string sweep)
    {
        var item = new ItemAddress(sweep, "", 0, DeviceKind.Cpu, _orders++, 0, 0);
        _waiting.Add((_board.TakeAsync(item, default).AsTask(), item));
    }

    /// <summary>Each unit that ends is followed by another of its sweep.</summary>
    private async Task<List<(SiloAddress Silo, string Sweep, double Seconds)>> PlayAsync(double span, Func<Slot, string, double> time)
    {
        var (done, end) = (new List<(SiloAddress, string, double)>(), _now + span);
        while (true)
        {
            while (_waiting.Count > _board.Waiting)
            {
                var place = await Task.WhenAny(_waiting.Select(order => order.Place));
                var (order, slot) = (_waiting.Find(order => order.Place == place), await place);
                var seconds = time(slot, order.Item.Sweep);
                _waiting.Remove(order);
                _running.Enqueue((slot, order.Item, seconds), _freeAt[slot] = Math.Max(_now, _freeAt.GetValueOrDefault(slot)) + seconds);
            }

            if (!_running.TryPeek(out var unit, out var at) || at > end)
            {
                return done;
            }

            (_, _now) = (_running.Dequeue(), at);
            _board.Release(unit.Slot, unit.Item, new WorkReply(WorkOutcome.Done) { Seconds = unit.Seconds });
            done.Add((unit.Slot.Silo, unit.Item.Sweep, unit.Seconds));
            Order(unit.Item.Sweep);
        }
    }

    private sealed class StoppedClock : TimeProvider
    {
        public override long GetTimestamp() => 0;
    }
}
