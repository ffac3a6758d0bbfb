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
internal sealed class PlannerGrain(MethodCatalog catalog, ISweepInputs inputs, WorkerLayout workers, WorkerPool pool)
    : Grain, IPlannerGrain
{
    private readonly PolledCalls<Guid, Planned> _requests = new();

    public Task<Planned?> PlanAsync(Guid ticket, byte[] definition, DeviceKind device) =>
        _requests.PollAsync(ticket, cancellation => Task.Factory.StartNew(
            () => Plan(definition, device, cancellation), cancellation, TaskCreationOptions.LongRunning, TaskScheduler.Default));

    private Planned Plan(byte[] definition, DeviceKind kind, CancellationToken cancellation)
    {
        // Hashing a large data set takes minutes, in which the silo is not idle.
        using var presence = pool.Admit();
        var findings = new Findings();
        var device = workers.Devices.Where(device => device.Kind == kind).OrderBy(device => !pool.Health(device).IsAvailable)
            .FirstOrDefault();
        var workspace = new LocalWorkspace { Device = device, Files = inputs.Files, Cancellation = cancellation };
        try
        {
            var plan = SweepPlanner.Plan(Json.Unpack<SweepDefinition>(definition), catalog, workspace, findings) with { Gpu = workers.Gpu };
            return new Planned(
                JsonSerializer.SerializeToUtf8Bytes(plan, Json.Compact), [.. findings.All.Select(finding => finding.Message)]);
        }
        catch (Exception refusal)
        {
            if (device.Kind != DeviceKind.Cpu && DeviceErrors.DeviceFailure(refusal) is { } reason)
            {
                pool.Drop(device, reason);
            }

            if (pool.DropIfFaulty(device))
            {
                // The submitter takes this for a lost call, and asks another silo.
                throw new IOException($"The device {device} has failed.");
            }

            return new Planned(null, [refusal.Message]);
        }
    }
}
