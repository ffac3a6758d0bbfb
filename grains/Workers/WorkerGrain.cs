using Certify.Grains.Storage;
using Certify.Grains.Sweeps;
using Orleans.Concurrency;
using Orleans.Placement;

namespace Certify.Grains.Workers;

/// <summary>Fetches what an order needs, and hands it to the slot's compute thread.</summary>
[Reentrant, PinnedPlacement, Immovable, GrainType("worker")]
internal sealed class WorkerGrain(WorkerPool pool, PlanLibrary plans, IStore store, GrainOptions options, GrainMetrics metrics)
    : Grain, IWorkerGrain
{
    private readonly PolledCalls<Guid, WorkReply> _orders = new();

    public Task<WorkReply?> RunAsync(WorkOrder order) => _orders.PollAsync(order.Ticket, withdrawal => ServeAsync(order, withdrawal));

    public Task AbandonAsync(Guid ticket)
    {
        _orders.Cancel(ticket);
        return Task.CompletedTask;
    }

    private async Task<WorkReply> ServeAsync(WorkOrder order, CancellationToken withdrawal)
    {
        using var presence = pool.Admit();
        try
        {
            if (presence is null || await order.Unit.OpenAsync(store, withdrawal) is not { } unit)
            {
                return WorkReply.Interrupted;
            }

            var job = new Job(await plans.OpenAsync(order.Item.Plan, withdrawal), order.Item, order.Kind, unit, withdrawal);
            var reply = order.AfterCrash && options.Clustered
                ? await ComputeCountingCrashesAsync(job)
                : await ComputeAsync(job, alone: false, null);
            if (reply.Outcome == WorkOutcome.OutOfMemory)
            {
                metrics.CountRetry("memory");
                reply = await ComputeAsync(job, alone: true, null);
                if (reply.Outcome == WorkOutcome.Done)
                {
                    pool.RunFewer();
                }
            }

            if (reply.Value?.Content is not { } value)
            {
                return reply;
            }

            string NewKey() => StoreKeys.NewPayload(order.Item.Sweep);
            return reply with { Value = await Payload.WrapAsync(value, options.InlineBytes, store, NewKey, withdrawal) };
        }
        catch (OperationCanceledException)
        {
            return WorkReply.Interrupted;
        }
        catch (Exception fault)
        {
            return new WorkReply(WorkOutcome.Fault, fault.Message);
        }
    }

    private async Task<WorkReply> ComputeCountingCrashesAsync(Job job)
    {
        var crashes = await CrashCount.ReadAsync(store, job);
        if (crashes.AlwaysCrashes)
        {
            return new WorkReply(WorkOutcome.Crashing, CrashCount.FailureMessage);
        }

        var reply = await ComputeAsync(job, crashes.MustRunAlone, crashes);
        crashes.Clear();
        return reply;
    }

    private async Task<WorkReply> ComputeAsync(Job job, bool alone, CrashCount? crashes)
    {
        using var turn = await pool.Gate.EnterAsync(alone);
        if (crashes is not null)
        {
            await crashes.IncrementAsync(job.Withdrawal);
        }

        return await pool[(int)this.GetPrimaryKeyLong(out _)].RunAsync(job);
    }
}
