using Certify.Core.Contract;
using Certify.Grains.Storage;
using Certify.Grains.Sweeps;
using Orleans.Concurrency;
using Orleans.Placement;

namespace Certify.Grains.Workers;

/// <summary>Fetches what an order needs, and hands it to the slot's compute thread.</summary>
[Reentrant, PinnedPlacement, Immovable, GrainType("worker")]
internal sealed class WorkerGrain(
    WorkerPool pool, PlanLibrary plans, IStore store, IStateStorage states, GrainOptions options, GrainMetrics metrics)
    : Grain, IWorkerGrain
{
    private readonly PolledCalls<Guid, WorkReply> _orders = new();

    private ComputeThread Thread => field ??= pool[(int)this.GetPrimaryKeyLong(out _)];

    private Device Device => Thread.Device;

    private DeviceHealth Health => pool.Health(Device);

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
            var reply = order.AfterCrash && options.Clustered ? await ComputeCountingCrashesAsync(job) : await ComputeAsync(job, null);
            if (pool.NoDeviceLeft.IsCompleted && !options.Clustered && reply.Outcome != WorkOutcome.Done)
            {
                return new WorkReply(WorkOutcome.Fault, $"{await pool.NoDeviceLeft} Run the same command to go on.");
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
        var crashes = await CrashCount.ReadAsync(states, job);
        if (crashes.AlwaysCrashes)
        {
            return new WorkReply(WorkOutcome.Crashing, CrashCount.FailureMessage);
        }

        // A unit can make a GPU fail, as by a read out of bounds. That counts as a crash, or it would take out every GPU in turn.
        var reply = await ComputeAsync(job, crashes);
        if (reply.Outcome != WorkOutcome.DeviceFailed)
        {
            crashes.Clear();
        }

        return reply;
    }

    private async Task<WorkReply> ComputeAsync(Job job, CrashCount? crashes)
    {
        var reply = await TakeTurnAsync(job, crashes, aloneOnDevice: false);
        if (reply.Outcome != WorkOutcome.OutOfMemory)
        {
            return reply;
        }

        metrics.CountRetry("memory");
        reply = await TakeTurnAsync(job, null, aloneOnDevice: true);
        if (reply.Outcome == WorkOutcome.Done)
        {
            Health.RunFewer();
        }

        return reply;
    }

    private async Task<WorkReply> TakeTurnAsync(Job job, CrashCount? crashes, bool aloneOnDevice)
    {
        using var onDevice = await Health.Gate.EnterAsync(aloneOnDevice);
        using var inSilo = await pool.Gate.EnterAsync(crashes?.MustRunAlone == true);
        if (!Health.IsAvailable)
        {
            return WorkReply.Interrupted;
        }

        if (aloneOnDevice)
        {
            await pool.UnloadAsync(Device);
        }

        if (crashes is not null)
        {
            await crashes.IncrementAsync(job.Withdrawal);
        }

        return await JudgeDeviceAsync(await Thread.RunAsync(job), aloneOnDevice);
    }

    /// <summary>Notes what a reply says of the device. Any error may be a broken GPU's, even a NaN that would fail an item.</summary>
    private async Task<WorkReply> JudgeDeviceAsync(WorkReply reply, bool ranAlone)
    {
        var device = Device;
        switch (reply.Outcome)
        {
            // Only a unit proves that the model fits: starting an item runs none.
            case WorkOutcome.Done when reply.Subjects is null:
                Health.Recover();
                break;
            case WorkOutcome.OutOfMemory when ranAlone && device.Kind != DeviceKind.Cpu:
                Health.Pause();
                break;
            case WorkOutcome.DeviceFailed:
                pool.Drop(device, reply.Message!);
                break;
            case WorkOutcome.Fault or WorkOutcome.ItemFailed when await Task.Run(() => pool.DropIfFaulty(device)):
                return reply with { Outcome = WorkOutcome.DeviceFailed, Message = Health.Failure };
        }

        return reply;
    }
}
