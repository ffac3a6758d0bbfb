using Certify.Grains.Dispatch;
using Certify.Grains.Storage;
using Certify.Grains.Sweeps;
using Orleans.Concurrency;
using Orleans.Placement;

namespace Certify.Grains.Items;

/// <summary>Owns one tally. The work runs off the grain scheduler, since planning, merging and deciding may be slow.</summary>
[Reentrant, RandomPlacement, GrainType(WorkState.ItemGrainType)]
internal sealed class ItemGrain(IStateStorage states, Records records, PlanLibrary plans, GrainOptions options) : Grain, IItemGrain
{
    private readonly PolledCalls<int, ItemReport> _attempts = new();

    public async Task<ItemReport?> RunAsync(ItemAssignment assignment)
    {
        var dispatcher = GrainFactory.GetGrain<IDispatcherGrain>(0);
        var report = await _attempts.PollAsync(assignment.Address.Attempt, stop =>
        {
            var run = new ItemRun(assignment, dispatcher, new WorkState<ItemCheckpoint>(states, this.GetGrainId()), records, options);
            return Task.Run(() => run.RunAsync(plans, stop), CancellationToken.None);
        });
        if (_attempts.IsEmpty)
        {
            DeactivateOnIdle();
        }

        return report;
    }

    public Task StopAsync() => _attempts.CancelAllAsync();

    public override Task OnDeactivateAsync(DeactivationReason reason, CancellationToken cancellationToken) =>
        StopAsync().WaitAsync(cancellationToken);
}
