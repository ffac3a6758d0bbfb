using System.Diagnostics;
using Certify.Core.Contract;
using Certify.Grains.Workers;
using Microsoft.Extensions.Logging;

namespace Certify.Grains.Dispatch;

/// <summary>Carries each order to a free slot and its reply back, and to another slot if the first is lost.</summary>
[KeepAlive, GrainType("dispatcher")]
internal sealed partial class DispatcherGrain(
    GrainOptions options, ILocalSiloDetails here, GrainMetrics metrics, ILogger<DispatcherGrain> log)
    : Grain, IDispatcherGrain
{
    /// <summary>Units differ in length, and so do machines in speed, but hardly by more than this factor.</summary>
    private const int OverdueFactor = 10;

    /// <summary>A unit that ran out of memory so often, each time alone on a GPU, is too large: the GPUs are not at fault.</summary>
    private const int MemoryTries = 3;

    /// <summary>A little longer than silos take to renew their offers.</summary>
    private static readonly TimeSpan s_timeToHearEverySilo = 1.2 * WorkerAnnouncer.Interval;

    private readonly SlotBoard _board = new(TimeProvider.System);
    private readonly PolledCalls<Guid, WorkReply> _orders = new();
    private readonly Stopwatch _age = Stopwatch.StartNew();

    public Task OfferAsync(SiloAddress silo, DeviceKind device, OfferedSlot[] slots)
    {
        _board.Offer(silo, device, slots);
        metrics.QueuedUnits = _board.Waiting;
        return Task.CompletedTask;
    }

    public async Task<PlanningSilo?> FindAsync(DeviceKind? device)
    {
        // A dispatcher that has only just started has not yet heard from every silo.
        if (s_timeToHearEverySilo - _age.Elapsed is { Ticks: > 0 } rest)
        {
            await Task.Delay(rest);
        }

        if (_board.Find(device) is { } slot)
        {
            return new PlanningSilo(slot.Silo, slot.Device);
        }

        // Any silo can plan for the CPU, even one with no workers.
        return device is null or DeviceKind.Cpu ? new PlanningSilo(here.SiloAddress, DeviceKind.Cpu) : null;
    }

    public Task<SweepCapacity> ReportAsync(string sweep, DeviceKind? device, int items) =>
        Task.FromResult(_board.Report(sweep, device, items));

    public async Task<DispatchReply> RunAsync(WorkOrder order) =>
        new(await _orders.PollAsync(order.Ticket, withdrawal => RouteAsync(order, backoff: 1, withdrawal)), _board.Share(order.Item));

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

    /// <param name="backoff">
    /// Multiplies the time limit. It doubles with each copy of an overdue order, so one that hangs everywhere takes slots slowly.
    /// </param>
    private async Task<WorkReply> RouteAsync(WorkOrder order, int backoff, CancellationToken withdrawal)
    {
        List<(SiloAddress, int)> lackedMemory = [];
        while (await _board.TakeAsync(order.Item, withdrawal) is { } slot)
        {
            using var race = CancellationTokenSource.CreateLinkedTokenSource(withdrawal);
            var running = RunOnAsync(slot, order, race.Token);
            if (options.Clustered && await IsOverdueAsync(running, backoff))
            {
                LogLost(order.Item.Sweep, order.Item.Ordinal, slot.Silo, "overdue");
                metrics.CountRetry("unit");
                slot.IsStuck = true;

                // The first goes on beside its copy: it may be merely long.
                var copy = RouteAsync(order with { Ticket = Guid.NewGuid() }, 2 * backoff, race.Token);
                var first = await Task.WhenAny((Task)running, copy) == running ? await running : null;
                var winner = first is { Outcome: not (WorkOutcome.Interrupted or WorkOutcome.DeviceFailed or WorkOutcome.OutOfMemory) }
                    ? first
                    : await copy;
                race.Cancel();
                return winner;
            }

            var reply = await running;
            if (reply is null || reply.Outcome == WorkOutcome.DeviceFailed)
            {
                order = order with { AfterCrash = true };
            }
            else if (IsGpuOutOfMemory(slot, reply))
            {
                lackedMemory.Add(slot.DeviceId);
                if (FitsNowhere(order, lackedMemory))
                {
                    return reply;
                }
            }
            else if (reply.Outcome != WorkOutcome.Interrupted)
            {
                return reply;
            }
        }

        return WorkReply.Interrupted;
    }

    private static bool IsGpuOutOfMemory(Slot slot, WorkReply reply) =>
        reply.Outcome == WorkOutcome.OutOfMemory && slot.Device != DeviceKind.Cpu;

    private bool FitsNowhere(WorkOrder order, List<(SiloAddress, int)> tried) =>
        tried.Distinct().Count() >= MemoryTries || (tried.Count >= MemoryTries && !_board.HasDeviceBesides(order.Item.Device, tried));

    /// <summary>The limit follows the longest unit of any sweep, which may be the one ahead in the slot, or may end meanwhile.</summary>
    private async Task<bool> IsOverdueAsync(Task running, int backoff)
    {
        TimeSpan Limit() => backoff * (options.StuckAfter + (OverdueFactor * _board.LongestUnit));
        var clock = Stopwatch.StartNew();
        while (!running.IsCompleted && clock.Elapsed < Limit())
        {
            // A timer takes neither a tiny wait nor a huge one.
            var seconds = Math.Clamp((Limit() - clock.Elapsed).TotalSeconds, 0.01, 3600);
            await running.WaitAsync(TimeSpan.FromSeconds(seconds))
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
        }

        return !running.IsCompleted;
    }

    /// <summary>Waits for the reply even to a withdrawn order: until then the slot is not free, and its passes are not known.</summary>
    /// <returns>Null if the worker's silo does not answer.</returns>
    private async Task<WorkReply?> RunOnAsync(Slot slot, WorkOrder order, CancellationToken withdrawal)
    {
        var worker = slot.Worker ??= GrainFactory.GetGrain<IWorkerGrain>(slot.Index, slot.Silo.ToParsableString());
        WorkReply? reply = null;
        try
        {
            var first = worker.RunAsync(order);
            using var abandon = withdrawal.Register(() => worker.AbandonAsync(order.Ticket).Ignore());
            reply = await first;
            while (reply is null)
            {
                reply = await worker.RunAsync(order);
            }
        }
        catch (Exception failure)
        {
            LogLost(order.Item.Sweep, order.Item.Ordinal, slot.Silo, failure.GetType().Name);
        }

        var turnedAway = reply?.Outcome == WorkOutcome.Interrupted && !withdrawal.IsCancellationRequested;
        if (reply is null || turnedAway || reply.Outcome == WorkOutcome.DeviceFailed || IsGpuOutOfMemory(slot, reply))
        {
            // The silo's next offer says which of its slots still work.
            metrics.CountRetry("unit");
            _board.Offer(slot.Silo, slot.Device, []);
        }

        slot.IsStuck = false;
        _board.Release(slot, order.Item, reply ?? WorkReply.Interrupted);
        return reply;
    }

    [LoggerMessage(LogLevel.Information, "A unit of sweep {Sweep}, item {Item}, was lost on {Silo} ({Reason}) and will run again.")]
    private partial void LogLost(string sweep, long item, SiloAddress silo, string reason);
}
