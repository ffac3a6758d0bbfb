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
    private readonly Errands<Guid, WorkReply> _orders = new();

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
            var reply = order.Suspect && options.Clustered ? await ComputeOnRecordAsync(job) : await ComputeAsync(job, alone: false, null);
            if (reply.Outcome == WorkOutcome.OutOfMemory)
            {
                metrics.CountRetry("memory");
                reply = await ComputeAsync(job, alone: true, null);
                if (reply.Outcome == WorkOutcome.Done)
                {
                    pool.RunFewer();
                }
            }

            return reply.Value?.Content is { } value && value.Length > options.InlineBytes
                ? reply with { Value = await Parcel.WrapAsync(value, 0, store, () => StoreKeys.NewParcel(order.Item.Sweep), withdrawal) }
                : reply;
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

    private async Task<WorkReply> ComputeOnRecordAsync(Job job)
    {
        var record = await DeathRecord.ReadAsync(store, job);
        if (record.IsDeadly)
        {
            return new WorkReply(WorkOutcome.Deadly, DeathRecord.Verdict);
        }

        var reply = await ComputeAsync(job, record.MustRunAlone, record);
        record.Clear();
        return reply;
    }

    private async Task<WorkReply> ComputeAsync(Job job, bool alone, DeathRecord? record)
    {
        using var turn = await pool.Gate.EnterAsync(alone);
        if (record is not null)
        {
            await record.AssumeDeathAsync(job.Withdrawal);
        }

        return await pool[(int)this.GetPrimaryKeyLong(out _)].RunAsync(job);
    }
}
