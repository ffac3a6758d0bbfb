using Certify.Core.Results;
using Certify.Core.Sweeps;
using Certify.Grains.Storage;
using Microsoft.Extensions.Logging;
using Orleans.Concurrency;
using Orleans.Storage;

namespace Certify.Grains.Sweeps;

/// <summary>
/// Owns a sweep's phase and results. On a cluster, a reminder revives it for as long as it is running. One that has ended holds up to
/// a page of results, and so is soon collected.
/// </summary>
[Reentrant, GrainType(StoredSweep.GrainType), CollectionAgeLimit(Minutes = 2)]
internal sealed partial class SweepGrain(
    [PersistentState(StoredSweep.StateName, IStateStorage.Name)] IPersistentState<SweepState> state,
    IStateStorage states,
    Records records,
    PlanLibrary plans,
    GrainOptions options,
    GrainMetrics metrics,
    ILogger<SweepGrain> log)
    : Grain, ISweepGrain, IRemindable, IDisposable
{
    private const string Reminder = "revive";

    private readonly SemaphoreSlim _commands = new(1);
    private readonly CancellationTokenSource _abort = new();
    private readonly PolledCalls<string, Deletion> _deletions = new();
    private SweepLedger? _ledger;
    private (SweepRun Run, CancellationTokenSource Stop, Task Ended)? _active;
    private string? _unsavedFault;

    public static TimeSpan ReminderPeriod { get; } = TimeSpan.FromSeconds(5);

    private string Id => this.GetPrimaryKeyString();

    private StoredSweep Stored => field ??= new StoredSweep(Id, state, states, records);

    private bool IsActive => _active is { Ended.IsCompleted: false };

    public override async Task OnActivateAsync(CancellationToken cancellationToken)
    {
        try
        {
            var saved = await Stored.OpenAsync(cancellationToken);
            _ledger = saved is null ? null : new SweepLedger(Stored, saved);
            if (options.Clustered && saved?.Status.Phase == SweepPhase.Running)
            {
                Launch(await PlanLibrary.ReadAsync(records.Store, saved.Status.Plan, cancellationToken), revived: true);
            }
        }
        catch (StoreException failure) when (options.Clustered)
        {
            // The caller may be a reminder, which tells nobody.
            LogUnreadable(Id, failure.Message);
            throw;
        }
    }

    public override async Task OnDeactivateAsync(DeactivationReason reason, CancellationToken cancellationToken)
    {
        using var giveUp = cancellationToken.Register(_abort.Cancel);
        await StopAsync();
    }

    public Task StartAsync(string plan, bool anyDevice) => CommandAsync(() =>
        Status() is { } now && (now.Phase == SweepPhase.Finished || (IsActive && now.Plan == plan))
            ? Task.CompletedTask
            : RestartAsync(plan, anyDevice, reopen: false));

    public Task ResumeAsync() => CommandAsync(() =>
        Status() is not { } now || (now.Phase == SweepPhase.Finished && _ledger!.CrashingItems == 0)
            ? Task.CompletedTask
            : RestartAsync(now.Plan, now.AnyDevice, reopen: true));

    public Task CancelAsync() => CommandAsync(async () =>
    {
        await StopAsync();
        if (_ledger?.Saved.Status.Phase == SweepPhase.Running)
        {
            await _ledger.SaveAsync(SweepPhase.Cancelled, null, _abort.Token);
            LogEnded(Id, SweepPhase.Cancelled, "");
        }
    });

    public Task SuspendAsync() => CommandAsync(StopAsync);

    public Task<Deletion?> DeleteAsync(bool onlyRemains) => _deletions.PollAsync($"{onlyRemains}", async abandoned =>
    {
        var kept = false;
        await CommandAsync(async () =>
        {
            kept = onlyRemains ? _ledger is not null : Status()?.Phase == SweepPhase.Running;
            if (!kept)
            {
                await StopAsync();
                await EraseAsync(abandoned);
            }
        });
        return new Deletion(Deleted: !kept);
    });

    public Task<SweepStatus?> StatusAsync() => Task.FromResult(Status());

    public async Task<Payload[]> ReadAsync(long first) => _ledger is null ? [] : await _ledger.ReadAsync(first, _abort.Token);

    /// <summary>
    /// Activation has already revived a running sweep. One that has ended clears up after itself, and only then drops the reminder.
    /// </summary>
    public async Task ReceiveReminder(string reminderName, TickStatus status)
    {
        if (!IsActive && _commands.CurrentCount > 0 && _ledger?.Saved.Status.Phase != SweepPhase.Running)
        {
            await CommandAsync(async () =>
            {
                await ClearWorkAsync();
                if (await this.GetReminder(reminderName) is { } reminder)
                {
                    await this.UnregisterReminder(reminder);
                }
            });
        }
    }

    public void Dispose()
    {
        _abort.Cancel();
        _active?.Stop.Cancel();
    }

    private static SweepState FirstState(SweepPlan plan, string hash) => new()
    {
        // An item of a sweep that was deleted a moment ago may still be at work, and must not be taken for this sweep's.
        Attempt = Random.Shared.Next(int.MaxValue / 2),
        Status = new SweepStatus
        {
            Name = plan.Name,
            Plan = hash,
            Submitted = DateTimeOffset.UtcNow,
            Phase = SweepPhase.Running,
            Rows = plan.Rows,
            ItemsLeft = new ItemOrder(plan).Count,
        },
    };

    /// <summary>The counts are the latest, but the phase is the durable one: whoever sees it finished can read every result.</summary>
    private SweepStatus? Status() => _ledger is null ? null : _ledger.Status with
    {
        Phase = _unsavedFault is null ? _ledger.Saved.Status.Phase : SweepPhase.Failed,
        Message = _unsavedFault ?? _ledger.Saved.Status.Message ?? (IsActive ? _active?.Run.WaitingFor : null),
        PassesRun = Math.Max(_ledger.Status.PassesRun, _ledger.Status.PassesUsed),
    };

    private async Task CommandAsync(Func<Task> command)
    {
        await _commands.WaitAsync(_abort.Token);
        try
        {
            await command();
        }
        catch (InconsistentStateException)
        {
            DeactivateOnIdle();
            throw;
        }
        finally
        {
            _commands.Release();
        }
    }

    private async Task RestartAsync(string hash, bool anyDevice, bool reopen)
    {
        var plan = (await plans.OpenAsync(hash, _abort.Token)).Plan;
        await StopAsync();
        if (options.Clustered)
        {
            await this.RegisterOrUpdateReminder(Reminder, ReminderPeriod, ReminderPeriod);
        }

        if (_ledger is null)
        {
            await Stored.CreateAsync(_abort.Token);
            _ledger = new SweepLedger(Stored, FirstState(plan, hash));
        }

        _ledger.Attempt++;
        _ledger.Status = _ledger.Status with { Plan = hash, AnyDevice = anyDevice };
        if (reopen)
        {
            _ledger.ReopenCrashing();
        }

        try
        {
            await _ledger.SaveAsync(SweepPhase.Running, null, _abort.Token);
        }
        catch (StoreException failure)
        {
            _unsavedFault = failure.Message;
            throw;
        }

        _unsavedFault = null;
        Launch(plan, revived: false);
    }

    private void Launch(SweepPlan plan, bool revived)
    {
        var run = new SweepRun(plan, _ledger!, GrainFactory, options, metrics, revived);
        var stop = new CancellationTokenSource();
        _active = (run, stop, SuperviseAsync(run, stop.Token));
    }

    private async Task SuperviseAsync(SweepRun run, CancellationToken stop)
    {
        var id = Id;
        var ledger = _ledger!;
        LogRunning(id, ledger.Status.ItemsLeft);
        metrics.Sweeps[id] = () => ledger.Status;
        DelayDeactivation(Timeout.InfiniteTimeSpan);
        try
        {
            await run.RunAsync(stop, _abort.Token);
            LogEnded(id, ledger.Status.Phase, ledger.Status.Message ?? "");
            metrics.CountSweep(ledger.Status.Phase);
            if (!options.Clustered)
            {
                await ClearWorkAsync();
            }

            DelayDeactivation(TimeSpan.Zero);
        }
        catch (InconsistentStateException)
        {
            LogConflict(id);
            DeactivateOnIdle();
        }
        catch (Exception failure) when (failure is OperationCanceledException || _abort.IsCancellationRequested)
        {
            DeactivateOnIdle();
        }
        catch (Exception failure)
        {
            _unsavedFault = ledger.Saved.Status.Phase == SweepPhase.Finished ? null : failure.Message;
            LogEnded(id, SweepPhase.Failed, failure.Message);
            metrics.CountSweep(_unsavedFault is null ? SweepPhase.Finished : SweepPhase.Failed);
        }
        finally
        {
            metrics.Sweeps.TryRemove(id, out _);
        }
    }

    private async Task StopAsync()
    {
        if (_active is { } active)
        {
            active.Stop.Cancel();
            await active.Ended;
        }
    }

    private async Task ClearWorkAsync()
    {
        if (_ledger?.Saved.Status.Phase == SweepPhase.Finished)
        {
            await Stored.ClearWorkAsync(_abort.Token);
        }
    }

    private async Task EraseAsync(CancellationToken cancellation)
    {
        try
        {
            await Stored.DeleteAsync(cancellation);
        }
        finally
        {
            if (!state.RecordExists)
            {
                _ledger = null;
                _unsavedFault = null;
            }
        }
    }

    [LoggerMessage(LogLevel.Information, "Sweep {Sweep} is running, with {Items} items left.")]
    private partial void LogRunning(string sweep, long items);

    [LoggerMessage(LogLevel.Warning, "Sweep {Sweep} cannot be opened. {Reason}")]
    private partial void LogUnreadable(string sweep, string reason);

    [LoggerMessage(LogLevel.Warning, "Sweep {Sweep} goes back to its stored state: a write's answer was lost, or another silo wrote.")]
    private partial void LogConflict(string sweep);

    [LoggerMessage(LogLevel.Information, "Sweep {Sweep} left off as {Phase}. {Reason}")]
    private partial void LogEnded(string sweep, SweepPhase phase, string reason);
}
