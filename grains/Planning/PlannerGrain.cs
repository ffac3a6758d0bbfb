using System.Text.Json;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Sweeps;
using Certify.Grains.Workers;
using Orleans.Concurrency;
using Orleans.Placement;

namespace Certify.Grains.Planning;

[Reentrant, PinnedPlacement, Immovable, GrainType("planner")]
internal sealed class PlannerGrain(MethodCatalog catalog, ISweepInputs inputs, WorkerLayout workers) : Grain, IPlannerGrain
{
    private readonly PolledCalls<Guid, Planned> _requests = new();

    public Task<Planned?> PlanAsync(Guid ticket, byte[] definition, DeviceKind device) =>
        _requests.PollAsync(ticket, cancellation => Task.Factory.StartNew(
            () => Plan(definition, device, cancellation), cancellation, TaskCreationOptions.LongRunning, TaskScheduler.Default));

    private Planned Plan(byte[] definition, DeviceKind kind, CancellationToken cancellation)
    {
        var findings = new Findings();
        var workspace = new LocalWorkspace
        {
            Device = workers.Devices.FirstOrDefault(device => device.Kind == kind),
            Files = inputs.Files,
            Cancellation = cancellation,
        };
        try
        {
            var plan = SweepPlanner.Plan(Json.Unpack<SweepDefinition>(definition), catalog, workspace, findings);
            return new Planned(
                JsonSerializer.SerializeToUtf8Bytes(plan, Json.Compact), [.. findings.All.Select(finding => finding.Message)]);
        }
        catch (Exception refusal)
        {
            return new Planned(null, [refusal.Message]);
        }
    }
}
