using Certify.Core.Contract;
using Certify.Grains.Dispatch;
using Certify.Grains.Storage;
using Certify.Grains.Workers;

namespace Certify.Grains.Items;

/// <summary>The units of one item that are with the dispatcher or back from it, in the order of the plan.</summary>
internal sealed class InFlightUnits(ItemAssignment assignment, IDispatcherGrain dispatcher, IStore store, GrainOptions options)
    : IDisposable
{
    /// <summary>Replies pile up behind a slow unit. This many times the item's share is the most that are kept waiting.</summary>
    private const int Backlog = 4;

    private readonly Signal _changed = new();
    private readonly CrashIsolation _isolation = new(options, assignment.AfterCrash);
    private List<SentUnit> _sent = [];
    private int _share = 1;

    /// <summary>Sends the units that the plan lists first, and withdraws those that it no longer lists.</summary>
    /// <returns>False if the plan is empty.</returns>
    public bool Follow(ITally tally)
    {
        var earlier = _sent;
        var wanted = Math.Min(_share + earlier.Count(sent => sent.Reply.IsCompleted), Backlog * _share);
        var planned = tally.Plan().Take(Math.Max(wanted, earlier.Count)).ToList();
        _sent = new List<SentUnit>(planned.Count);
        foreach (var unit in planned)
        {
            if (earlier.FindIndex(sent => sent.Is(unit)) is >= 0 and var index)
            {
                _sent.Add(earlier[index]);
                earlier.RemoveAt(index);
            }
            else if (_sent.Count < wanted)
            {
                _sent.Add(Launch(unit));
            }
        }

        earlier.ForEach(sent => sent.Withdrawal.Cancel());
        return _sent.Count > 0;
    }

    /// <summary>Ends when a reply has come or the item's share has changed.</summary>
    public ValueTask WaitAsync(CancellationToken cancellation) =>
        _sent[0].Reply.IsCompleted ? ValueTask.CompletedTask : _changed.WaitAsync(cancellation);

    /// <summary>Takes the reply to the plan's first unit, if it has come. No other reply may touch the tally, not even a failure.</summary>
    public (byte[] Unit, Task<WorkReply> Reply)? TakeNext(ITally tally)
    {
        if (_sent is not [{ Reply.IsCompleted: true } first, ..] || !first.Is(tally.Plan().FirstOrDefault()))
        {
            return null;
        }

        _sent.RemoveAt(0);
        _isolation.NoteProgress();
        return (first.Unit, first.Reply);
    }

    /// <summary>Has one order run somewhere, however many silos are lost on the way. The reply holds its value, not a reference.</summary>
    public async Task<WorkReply> SendAsync(WorkKind kind, byte[] unit, CancellationToken withdrawal)
    {
        var payload =
            await Payload.WrapAsync(unit, options.InlineBytes, store, () => StoreKeys.NewPayload(assignment.Address.Sweep), withdrawal);
        var order = new WorkOrder(Guid.NewGuid(), assignment.Address, kind, payload, _isolation.IsActive);
        try
        {
            using var withdraw = withdrawal.Register(() => dispatcher.WithdrawAsync(order.Ticket).Ignore());
            while (true)
            {
                var dispatched = await GrainCalls.RepeatAsync(
                    () => dispatcher.RunAsync(order), lost: (_, _) => order = MarkAfterCrash(order), withdrawal);
                if (Interlocked.Exchange(ref _share, dispatched.Share) < dispatched.Share)
                {
                    _changed.Raise();
                }

                if (dispatched.Reply is { Outcome: not WorkOutcome.Interrupted } reply && await UnwrapAsync(reply, withdrawal) is { } whole)
                {
                    return whole;
                }
            }
        }
        finally
        {
            payload.Discard(store);
        }
    }

    public void Dispose() => _sent.ForEach(sent => sent.Withdrawal.Cancel());

    private WorkOrder MarkAfterCrash(WorkOrder order)
    {
        _isolation.Begin();
        return order with { AfterCrash = true };
    }

    private async ValueTask<WorkReply?> UnwrapAsync(WorkReply reply, CancellationToken cancellation)
    {
        if (reply.Value is not { Key: not null } payload)
        {
            return reply;
        }

        var content = await payload.OpenAsync(store, cancellation);
        payload.Discard(store);
        return content is null ? null : reply with { Value = new Payload(content, null) };
    }

    private SentUnit Launch(byte[] unit)
    {
        var withdrawal = new CancellationTokenSource();
        var reply = SendAsync(WorkKind.Evaluate, unit, withdrawal.Token);
        reply.ConfigureAwait(false).GetAwaiter().UnsafeOnCompleted(_changed.Raise);
        return new SentUnit(unit, reply, withdrawal);
    }

    private sealed record SentUnit(byte[] Unit, Task<WorkReply> Reply, CancellationTokenSource Withdrawal)
    {
        public bool Is(byte[]? unit) => unit is not null && Unit.AsSpan().SequenceEqual(unit);
    }
}
