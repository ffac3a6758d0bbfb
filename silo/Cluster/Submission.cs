using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Sweeps;
using Certify.Grains;
using Certify.Grains.Dispatch;
using Certify.Grains.Planning;
using Certify.Grains.Storage;
using Certify.Grains.Sweeps;
using Certify.Silo.Inputs;

namespace Certify.Silo.Cluster;

/// <summary>Takes a sweep from the user's machine to the cluster: upload, planning on a silo, and start.</summary>
/// <remarks>From planning until it starts or is disposed, no upload is pruned.</remarks>
internal sealed class Submission(ClusterConnection cluster) : IAsyncDisposable
{
    private Lease? _lease;

    /// <summary>The one kind of device that may run the sweep; null for the best that the cluster has.</summary>
    public DeviceKind? Device { get; init; }

    /// <summary>Lets every kind take part. Such a sweep has an id of its own, since its results need not repeat exactly.</summary>
    public bool AnyDevice { get; init; }

    public Action<string>? OnWarning { get; init; }

    /// <summary>Uploads the sweep's files and has a silo check them. Nothing runs yet.</summary>
    /// <exception cref="InputException">The silo refuses the sweep.</exception>
    public async Task<SweepPlan> PlanAsync(LocalInputs inputs, CancellationToken cancellation)
    {
        _lease ??= await Lease.TakeAsync(cluster.Store, Lease.Submitting, cancellation);
        await Lease.UntilFreeAsync(cluster.Store, Lease.Pruning, cancellation);
        var plan = await InspectAsync(await inputs.UploadAsync(cluster.Store, cancellation), cancellation);
        inputs.CheckArrived(plan);
        return !AnyDevice ? plan : plan with
        {
            Id = Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes($"{plan.Id} on any device")))[..plan.Id.Length],
            Versions = new Dictionary<string, string>(plan.Versions) { ["devices"] = "mixed" },
        };
    }

    /// <summary>
    /// Starts the sweep. If the cluster has it already, it goes on from where it is, with the batch sizes that it began with.
    /// </summary>
    public async Task StartAsync(SweepPlan plan, LocalInputs inputs, CancellationToken cancellation)
    {
        if (await cluster.StatusAsync(plan.Id, cancellation) is { } known)
        {
            plan = PlanComparison.Resume(await PlanLibrary.ReadAsync(cluster.Store, known.Plan, cancellation), plan);
        }

        var hash = await PlanLibrary.WriteAsync(cluster.Store, plan, cancellation);
        await cluster.Store.WriteAsync(StoreKeys.Submitted(plan.Id), Json.Pack(inputs.AsSubmitted(plan)), cancellation);
        _lease?.Confirm();
        await cluster.CommandAsync(plan.Id, sweep => sweep.StartAsync(hash, AnyDevice), cancellation);
        await DisposeAsync();
    }

    public async ValueTask DisposeAsync()
    {
        await (_lease?.DisposeAsync() ?? default);
        _lease = null;
    }

    private async Task<SweepPlan> InspectAsync(SweepDefinition definition, CancellationToken cancellation)
    {
        // A second silo covers for a pre-empted one. More would let a model that crashes on loading end them all.
        for (var tries = 1; ; tries++)
        {
            var silo = await cluster.CallAsync(() => cluster.Grains.GetGrain<IDispatcherGrain>(0).FindAsync(Device), cancellation)
                ?? throw new InputException(
                    $"--device {Device?.ToString().ToLowerInvariant()} needs a silo with such a GPU to check the model on, "
                    + "and the cluster has none now.");
            try
            {
                return await InspectOnAsync(silo, definition, cancellation);
            }
            catch (Exception failure) when (GrainCalls.IsLost(failure) && !cancellation.IsCancellationRequested)
            {
                if (tries == 2)
                {
                    throw new IOException(
                        "Two silos were lost while they checked the sweep's files. Try the model with 'certify plan'.", failure);
                }

                await Task.Delay(SlotBoard.OfferLasts, cancellation);
            }
        }
    }

    private async Task<SweepPlan> InspectOnAsync(PlanningSilo silo, SweepDefinition definition, CancellationToken cancellation)
    {
        var planner = cluster.Grains.GetGrain<IPlannerGrain>(0, silo.Silo.ToParsableString());
        var ticket = Guid.NewGuid();
        var packed = Json.Pack(definition);
        Planned? planned;
        do
        {
            planned = await planner.PlanAsync(ticket, packed, silo.Device).WaitAsync(cancellation);
        }
        while (planned is null);

        if (planned.Plan is null)
        {
            throw new InputException(string.Join('\n', planned.Messages));
        }

        Array.ForEach(planned.Messages, warning => OnWarning?.Invoke(warning));
        return JsonSerializer.Deserialize<SweepPlan>(planned.Plan, Json.Compact)!;
    }
}
