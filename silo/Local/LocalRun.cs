using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Results;
using Certify.Core.Summaries;
using Certify.Core.Sweeps;
using Certify.Grains.Workers;

namespace Certify.Silo.Local;

/// <summary>One sweep, from its definition to a finished output folder, on an embedded silo.</summary>
/// <param name="machine">Its state folder is replaced by the output folder's.</param>
internal sealed class LocalRun(SweepDefinition definition, string outputFolder, EmbeddedOptions machine)
{
    private static readonly TimeSpan s_pollInterval = TimeSpan.FromMilliseconds(250);

    /// <summary>Whether a finished folder with a smaller <c>n</c> may be taken further.</summary>
    public bool Extend { get; init; }

    /// <summary>Receives what the sweep's files filled in.</summary>
    public Action<IReadOnlyList<string>?> OnNotes { get; init; } = _ => { };

    public Action<string> OnWarning { get; init; } = _ => { };

    public Action<SweepProgress> OnProgress { get; init; } = _ => { };

    /// <exception cref="InputException">The inputs or the folder cannot be used; nothing has been changed.</exception>
    /// <exception cref="SweepFailedException">The sweep stopped short; running it again resumes it.</exception>
    public async Task<(ResultFolder Results, SweepSummary Summary)> RunAsync(CancellationToken cancellation)
    {
        using var folder = OutputFolder.Claim(outputFolder);

        // The silo writes nothing until it has a sweep, so it can start while the files are checked.
        var starting =
            Task.Run(() => EmbeddedSilo.StartAsync(machine with { StateFolder = folder.StateFolder }, cancellation), cancellation);
        try
        {
            // GPUs are tested first, so that the model is checked on one that works.
            var gpus = machine.Device.Kind == DeviceKind.Cpu ? null : (await starting.WaitAsync(cancellation)).Workers;
            var asked = await Task.Run(() => Inspect(gpus, begun: folder.Plan is not null, cancellation), cancellation)
                .WaitAsync(cancellation);
            var extending = Extend && folder.Plan is { } stored && PlanComparison.Differences(stored, asked, machine.Catalog).Count > 0;
            var plan = extending ? await SeedAsync(folder, asked, await starting, cancellation) : folder.Reconcile(asked, machine.Catalog);
            var finished = !extending && await Task.Run(() => folder.IsFinished(machine.Catalog), cancellation).WaitAsync(cancellation);
            folder.Begin(plan);
            if (!finished)
            {
                if (plan.Gpu is not null && plan.Gpu != asked.Gpu)
                {
                    OnWarning($"This sweep began on {plan.Gpu} and goes on with {asked.Gpu}, which may round a near tie differently.");
                }

                var source = await (await starting.WaitAsync(cancellation)).RunAsync(plan, cancellation);
                if (await folder.FollowAsync(source, s_pollInterval, OnProgress, cancellation) is { Phase: not SweepPhase.Finished } end)
                {
                    throw new SweepFailedException(end.Message ?? "The sweep was stopped. Run the same command to go on.");
                }
            }

            return await Task.Run(() => folder.Finish(machine.Catalog), cancellation).WaitAsync(cancellation);
        }
        finally
        {
            await StopAsync(starting);
        }
    }

    // A silo that is still starting is not waited for: it has no sweep, and so nothing to save.
    private static async Task StopAsync(Task<EmbeddedSilo> starting)
    {
        var started = starting.IsCompleted;
        var stopping = starting.ContinueWith(
            silo => silo.IsCompletedSuccessfully ? silo.Result.DisposeAsync().AsTask() : Task.CompletedTask,
            TaskScheduler.Default).Unwrap();
        await (started ? stopping : Task.CompletedTask);
    }

    private SweepPlan Inspect(WorkerLayout? gpus, bool begun, CancellationToken cancellation)
    {
        var findings = new Findings();
        foreach (var reason in gpus?.Rejected ?? [])
        {
            OnWarning($"A GPU failed its test and is left out. {reason}");
        }

        var workspace = new LocalWorkspace { Device = gpus?.Devices[0] ?? Device.Cpu, Files = machine.Files, Cancellation = cancellation };
        var plan = SweepPlanner.Plan(definition, machine.Catalog, workspace, findings, begun);
        OnNotes(plan.Notes);
        foreach (var warning in findings.All)
        {
            OnWarning(warning.Message);
        }

        return plan with { Gpu = gpus?.Gpu };
    }

    /// <summary>Stores each item's earlier rows under the extended plan. The folder changes only once they are all safe.</summary>
    private async Task<SweepPlan> SeedAsync(OutputFolder folder, SweepPlan asked, EmbeddedSilo silo, CancellationToken cancellation)
    {
        var earlier = ResultFolder.Open(folder.Root, machine.Catalog);
        var plan = PlanComparison.Extend(earlier.Plan, asked, machine.Catalog);
        if (!earlier.Complete)
        {
            throw new InputException(
                $"--extend needs a finished run, and {folder.Root} has items left. Finish it with its own settings first.");
        }

        foreach (var (index, sampling) in plan.Samplings.Index()
            .Where(sampling => sampling.Item.Inspection.Items == sampling.Item.Inspection.Rows))
        {
            var byItem = sampling.Points.Aggregate(
                Enumerable.Repeat<ResultRow[]>([], sampling.Inspection.Items),
                (items, point) => items.Zip(earlier.Rows(point), (rows, row) => (ResultRow[])[.. rows, row]));
            foreach (var (item, rows) in byItem.Index().Where(item => item.Item.All(row => row.Error is null)))
            {
                cancellation.ThrowIfCancellationRequested();
                await silo.SeedAsync(plan, index, item, [.. rows.Select(row => row.Fields.GetRawText())]);
            }
        }

        return plan;
    }
}
