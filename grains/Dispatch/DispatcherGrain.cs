using Certify.Core.Contract;
using Certify.Grains.Workers;
using Microsoft.Extensions.Logging;
using Orleans.Concurrency;

namespace Certify.Grains.Dispatch;

/// <summary>Carries each order to a free slot and its reply back, and to another slot if the first is lost.</summary>
[Reentrant, KeepAlive, GrainType("dispatcher")]
internal sealed partial class DispatcherGrain(GrainMetrics metrics, ILogger<DispatcherGrain> log) : Grain, IDispatcherGrain
{
    private readonly SlotBoard _board = new(TimeProvider.System);
    private readonly Errands<Guid, WorkReply> _orders = new();

    public Task OfferAsync(SiloAddress silo, DeviceKind device, int slots)
    {
        _board.Offer(silo, device, slots);
        metrics.QueuedUnits = _board.Waiting;
        return Task.CompletedTask;
    }

    public Task<Supply> ReportAsync(string sweep, DeviceKind? device, int items) => Task.FromResult(_board.Report(sweep, device, items));

    public async Task<Routed> RunAsync(WorkOrder order) =>
        new(await _orders.PollAsync(order.Ticket, withdrawal => RouteAsync(order, withdrawal)), _board.Share(order.Item));

    public Task WithdrawAsync(Guid ticket)
    {
        _orders.Cancel(ticket);
        return Task.CompletedTask;
    }

    public override Task OnDeactivateAsync(DeactivationReason reason, CancellationToken cancellationToken)
    {
        metrics.QueuedUnits = 0;
        _orders.CancelAllAsync().Ignore();
        return Task.CompletedTask;
    }

    private async Task<WorkReply> RouteAsync(WorkOrder order, CancellationToken withdrawal)
    {
        while (await _board.TakeAsync(order.Item, withdrawal) is { } slot)
        {
            var reply = WorkReply.Interrupted;
            try
            {
                reply = await RunOnAsync(slot, order, withdrawal);
            }
            catch (Exception failure) when (GrainCalls.IsLost(failure))
            {
                LogLost(order.Item.Sweep, order.Item.Ordinal, slot.Silo, failure.GetType().Name);
                order = order with { Suspect = true };
            }
            finally
            {
                if (reply.Outcome == WorkOutcome.Interrupted && !withdrawal.IsCancellationRequested)
                {
                    metrics.CountRetry("unit");
                    _board.Offer(slot.Silo, slot.Device, 0);
                }

                _board.Release(slot, order.Item, reply);
            }

            if (reply.Outcome != WorkOutcome.Interrupted)
            {
                return reply;
            }
        }

        return WorkReply.Interrupted;
    }

    /// <summary>Waits for the reply even to a withdrawn order: until then the slot is not free, and its passes are not known.</summary>
    private async Task<WorkReply> RunOnAsync(Slot slot, WorkOrder order, CancellationToken withdrawal)
    {
        var worker = slot.Worker ??= GrainFactory.GetGrain<IWorkerGrain>(slot.Index, slot.Silo.ToParsableString());
        var running = worker.RunAsync(order);
        using var abandon = withdrawal.Register(() => worker.AbandonAsync(order.Ticket).Ignore());
        while (true)
        {
            if (await running is { } reply)
            {
                return reply;
            }

            running = worker.RunAsync(order);
        }
    }

    [LoggerMessage(LogLevel.Information, "A unit of sweep {Sweep}, item {Item}, was lost on {Silo} ({Reason}) and will run again.")]
    private partial void LogLost(string sweep, long item, SiloAddress silo, string reason);
}
