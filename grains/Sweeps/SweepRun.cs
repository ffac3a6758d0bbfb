using System.Diagnostics;
using Certify.Core.Contract;
using Certify.Core.Results;
using Certify.Core.Sweeps;
using Certify.Grains.Dispatch;
using Certify.Grains.Items;
using Certify.Grains.Storage;

namespace Certify.Grains.Sweeps;

/// <summary>
/// Keeps a window of a sweep's items in flight until the sweep ends or is stopped. It runs on the sweep grain's scheduler.
/// </summary>
/// <param name="revived">The sweep's last activation ended without notice, so one of its units may be to blame.</param>
internal sealed class SweepRun(
    SweepPlan plan, SweepLedger ledger, IGrainFactory grains, GrainOptions options, GrainMetrics metrics, bool revived)
{
    /// <summary>How far past the durable results items may start. It bounds the state, and pauses the sweep when storage is away.</summary>
    private const int Lookahead = 8 * SweepLedger.PageSize;

    /// <summary>With so many, the fault lies in the model or the machines, and going on would only crash more silos.</summary>
    private const int MaxCrashingItems = 10;

    private const double SpareItemsPerSlot = 0.5;

    /// <summary>Thousands of items that all started at once would time out, and be taken for the victims of a crash.</summary>
    private const int WindowGrowthPerTick = 128;

    private static readonly TimeSpan s_tick = TimeSpan.FromMilliseconds(250);
    private static readonly TimeSpan s_saveInterval = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan s_slowSave = TimeSpan.FromSeconds(10);

    private readonly ItemOrder _order = new(plan);
    private readonly HashSet<long> _inFlight = [];
    private readonly Signal _changed = new();
    private readonly CrashIsolation _isolation = new(options, revived);
    private readonly Stopwatch _age = Stopwatch.StartNew();
    private readonly Stopwatch _sinceSave = Stopwatch.StartNew();
    private readonly long _startedBefore = ledger.Started;
    private readonly IDispatcherGrain _dispatcher = grains.GetGrain<IDispatcherGrain>(0);
    private Task _saving = Task.CompletedTask;
    private long _next = ledger.Saved.Finished;
    private int? _slots;
    private int _widestWindow = WindowGrowthPerTick;
    private int _reported;
    private string? _fault;

    /// <summary>Why no progress is being made, if that is known.</summary>
    public string? WaitingFor =>
        !_saving.IsCompleted && _sinceSave.Elapsed > s_slowSave ? "Waiting for storage."
        : _slots == 0 && options.Clustered ? $"Waiting for a silo with {Device?.ToString().ToLowerInvariant() ?? "any"} workers."
        : null;

    private DeviceKind? Device => ledger.Status.AnyDevice ? null : plan.Device;

    /// <summary>Enough items for each to keep one unit in flight, and some more for those that are starting or being decided.</summary>
    private int Window =>
        _slots is { } slots ? (int)Math.Clamp(Math.Ceiling((SlotBoard.Depth + SpareItemsPerSlot) * slots), 1, _widestWindow) : 0;

    /// <summary>Runs until the sweep has finished or failed, or <paramref name="stop"/> is signalled, and saves how far it came.</summary>
    /// <param name="abort">Ends even the waiting for storage.</param>
    public async Task RunAsync(CancellationToken stop, CancellationToken abort)
    {
        using var ending = CancellationTokenSource.CreateLinkedTokenSource(stop);
        try
        {
            TickAsync(ending.Token).Ignore();
            foreach (var ordinal in ledger.Reopened.ToList())
            {
                _inFlight.Add(ordinal);
                FollowAsync(ordinal, ending.Token).Ignore();
            }

            while (ledger.Status.ItemsLeft > 0 && _fault is null && !stop.IsCancellationRequested)
            {
                StartItems(ending.Token);
                await SaveIfDueAsync(abort);
                await _changed.WaitAsync(CancellationToken.None);
            }
        }
        finally
        {
            ending.Cancel();
            await StopItemsAsync();
        }

        await _saving;
        await ReportAsync();
        var phase = ledger.Status.ItemsLeft == 0 ? SweepPhase.Finished : _fault is null ? SweepPhase.Running : SweepPhase.Failed;
        await ledger.SaveAsync(phase, phase == SweepPhase.Failed ? _fault : null, abort);
    }

    private void StartItems(CancellationToken ending)
    {
        var end = Math.Min(_order.Count, ledger.Saved.Finished + Lookahead + Window);
        for (; _next < end && _inFlight.Count < Window; _next++)
        {
            if (!ledger.Has(_next) && _inFlight.Add(_next))
            {
                ledger.Started = Math.Max(ledger.Started, _next + 1);
                FollowAsync(_next, ending).Ignore();
            }
        }

        if (_inFlight.Count != _reported)
        {
            ReportAsync().Ignore();
        }
    }

    private async Task SaveIfDueAsync(CancellationToken abort)
    {
        if (!_saving.IsCompleted)
        {
            return;
        }

        await _saving;
        var nearsLookahead = ledger.Unsaved >= Lookahead / 2;
        var hasFirstResult = ledger.Unsaved > 0 && ledger.Saved.Finished == 0;
        if (nearsLookahead || hasFirstResult || (ledger.HasChanged && _sinceSave.Elapsed >= s_saveInterval))
        {
            _sinceSave.Restart();
            _saving = ledger.SaveAsync(abort);
            _saving.ContinueWith(_ => _changed.Raise(), TaskScheduler.Default).Ignore();
        }
    }

    private async Task FollowAsync(long ordinal, CancellationToken ending)
    {
        var (sampling, item) = _order.Locate(ordinal);
        var address = new ItemAddress(plan.Id, ledger.Status.Plan, ledger.Attempt, Device, ordinal, sampling, item);
        var assignment = new ItemAssignment(address, ordinal < _startedBefore, _isolation.IsActive)
        {
            Replaces = ledger.Reopened.Contains(ordinal),
        };
        var grain = Item(ordinal);
        while (!ending.IsCancellationRequested && _fault is null && !ledger.Has(ordinal))
        {
            try
            {
                var report = await grain.RunAsync(assignment);
                if (report is { Finished: { } finished } && !ending.IsCancellationRequested)
                {
                    ledger.Add(ordinal, finished);
                    _inFlight.Remove(ordinal);
                    _isolation.NoteProgress();
                    metrics.CountItem(finished.RowsFailed > 0);
                }

                if (ledger.CrashingItems >= MaxCrashingItems)
                {
                    _fault ??= $"{MaxCrashingItems} items have each ended several silos. "
                        + "Check the model with 'certify run', and the silos' memory.";
                }

                _fault ??= report?.Fault;
                assignment = assignment with { Resumed = true };
            }
            catch (Exception failure) when (GrainCalls.IsLost(failure))
            {
                metrics.CountRetry("item");
                assignment = assignment with { Resumed = true, AfterCrash = true };
                await GrainCalls.PauseAsync(ending);
            }
            catch (Exception failure)
            {
                _fault ??= failure.Message;
            }
        }

        _changed.Raise();
    }

    private async Task TickAsync(CancellationToken ending)
    {
        using var wake = ending.Register(_changed.Raise);
        while (!ending.IsCancellationRequested)
        {
            await ReportAsync();
            _widestWindow = Window + WindowGrowthPerTick;
            _changed.Raise();

            // An embedded silo offers its slots within moments of starting, and a short run should not wait a whole tick for them.
            var awaitsFirstOffer = _slots == 0 && _age.Elapsed < s_tick;
            await Task.Delay(awaitsFirstOffer ? s_tick / 10 : s_tick, ending);
        }

        _changed.Raise();
    }

    private async Task ReportAsync()
    {
        try
        {
            _reported = _inFlight.Count;
            var capacity = await _dispatcher.ReportAsync(plan.Id, Device, _reported);
            _slots = capacity.Slots;
            ledger.Status = ledger.Status with { PassesRun = ledger.Status.PassesRun + capacity.Passes };
        }
        catch (Exception failure) when (GrainCalls.IsLost(failure))
        {
            // The next tick reports again.
        }
    }

    /// <summary>An item that does not hear of this stops by itself, once nobody asks about it.</summary>
    private async Task StopItemsAsync()
    {
        var stopping = Task.WhenAll(_inFlight.Select(ordinal => Item(ordinal).StopAsync()).ToList());
        _inFlight.Clear();
        await stopping.WaitAsync(TimeSpan.FromSeconds(5))
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
    }

    private IItemGrain Item(long ordinal) => grains.GetGrain<IItemGrain>(WorkState.OfItem(plan.Id, ordinal));
}
