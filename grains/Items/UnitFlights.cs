using Certify.Core.Contract;
using Certify.Grains.Dispatch;
using Certify.Grains.Storage;
using Certify.Grains.Workers;

namespace Certify.Grains.Items;

/// <summary>The units of one item that are with the dispatcher or back from it, in the order of the plan.</summary>
internal sealed class UnitFlights(ItemAssignment assignment, IDispatcherGrain dispatcher, IStore store, GrainOptions options) : IDisposable
{
    /// <summary>How many shares of replies may pile up behind a slow unit.</summary>
    private const int Backlog = 4;

    private readonly Signal _changed = new();
    private readonly Wariness _wariness = new(options, assignment.Wary);
    private List<Flight> _flights = [];
    private int _share = 1;

    /// <summary>Sends the units that the plan lists first, and withdraws those that it no longer lists.</summary>
    /// <returns>False if the plan is empty.</returns>
    public bool Follow(ITally tally)
    {
        var earlier = _flights;
        var wanted = Math.Min(_share + earlier.Count(flight => flight.Reply.IsCompleted), Backlog * _share);
        var planned = tally.Plan().Take(Math.Max(wanted, earlier.Count)).ToList();
        _flights = new List<Flight>(planned.Count);
        foreach (var unit in planned)
        {
            if (earlier.FindIndex(flight => flight.Is(unit)) is >= 0 and var index)
            {
                _flights.Add(earlier[index]);
                earlier.RemoveAt(index);
            }
            else if (_flights.Count < wanted)
            {
                _flights.Add(Launch(unit));
            }
        }

        earlier.ForEach(flight => flight.Withdrawal.Cancel());
        return _flights.Count > 0;
    }

    /// <summary>Ends when a reply has come or the item's share has changed.</summary>
    public ValueTask WaitAsync(CancellationToken cancellation) =>
        _flights[0].Reply.IsCompleted ? ValueTask.CompletedTask : _changed.WaitAsync(cancellation);

    /// <summary>Takes the reply to the plan's first unit, if it has come. No other reply may touch the tally, not even a failure.</summary>
    public (byte[] Unit, Task<WorkReply> Reply)? TakeNext(ITally tally)
    {
        if (_flights is not [{ Reply.IsCompleted: true } first, ..] || !first.Is(tally.Plan().FirstOrDefault()))
        {
            return null;
        }

        _flights.RemoveAt(0);
        _wariness.NoteProgress();
        return (first.Unit, first.Reply);
    }

    /// <summary>Has one order run somewhere, however many silos are lost on the way. The reply holds its value, not a reference.</summary>
    public async Task<WorkReply> SendAsync(WorkKind kind, byte[] unit, CancellationToken withdrawal)
    {
        var parcel =
            await Parcel.WrapAsync(unit, options.InlineBytes, store, () => StoreKeys.NewParcel(assignment.Address.Sweep), withdrawal);
        var order = new WorkOrder(Guid.NewGuid(), assignment.Address, kind, parcel, _wariness.IsRaised);
        try
        {
            using var withdraw = withdrawal.Register(() => dispatcher.WithdrawAsync(order.Ticket).Ignore());
            while (true)
            {
                var routed = await GrainCalls.RepeatAsync(() => dispatcher.RunAsync(order), (_, _) => order = Suspect(order), withdrawal);
                if (Interlocked.Exchange(ref _share, routed.Share) < routed.Share)
                {
                    _changed.Raise();
                }

                if (routed.Reply is { Outcome: not WorkOutcome.Interrupted } reply && await UnwrapAsync(reply, withdrawal) is { } whole)
                {
                    return whole;
                }
            }
        }
        finally
        {
            parcel.Discard(store);
        }
    }

    public void Dispose() => _flights.ForEach(flight => flight.Withdrawal.Cancel());

    private WorkOrder Suspect(WorkOrder order)
    {
        _wariness.Raise();
        return order with { Suspect = true };
    }

    private async ValueTask<WorkReply?> UnwrapAsync(WorkReply reply, CancellationToken cancellation)
    {
        if (reply.Value is not { Key: not null } parcel)
        {
            return reply;
        }

        var content = await parcel.OpenAsync(store, cancellation);
        parcel.Discard(store);
        return content is null ? null : reply with { Value = new Parcel(content, null) };
    }

    private Flight Launch(byte[] unit)
    {
        var withdrawal = new CancellationTokenSource();
        var reply = SendAsync(WorkKind.Evaluate, unit, withdrawal.Token);
        reply.ConfigureAwait(false).GetAwaiter().UnsafeOnCompleted(_changed.Raise);
        return new Flight(unit, reply, withdrawal);
    }

    private sealed record Flight(byte[] Unit, Task<WorkReply> Reply, CancellationTokenSource Withdrawal)
    {
        public bool Is(byte[]? unit) => unit is not null && Unit.AsSpan().SequenceEqual(unit);
    }
}
