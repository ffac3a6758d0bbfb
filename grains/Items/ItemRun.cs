using System.Diagnostics;
using System.Text.Json.Nodes;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Results;
using Certify.Core.Sweeps;
using Certify.Grains.Dispatch;
using Certify.Grains.Storage;
using Certify.Grains.Sweeps;
using Certify.Grains.Workers;

namespace Certify.Grains.Items;

/// <summary>Takes one item from its checkpoint, or from nothing, to its result rows. A quick item never touches storage.</summary>
internal sealed class ItemRun(
    ItemAssignment assignment, IDispatcherGrain dispatcher, WorkState<ItemCheckpoint> saved, Records records, GrainOptions options)
{
    /// <summary>Larger results lie in the store by themselves, so that the sweep's state and pages stay small.</summary>
    private const int InlineResultBytes = 8 * 1024;

    /// <summary>A large tally is saved more rarely, so that saving takes at most one part in this many of the time.</summary>
    private const int WorkPerCheckpointTime = 20;

    private readonly ItemAddress _address = assignment.Address;
    private byte[] _subjects = [];
    private double _seconds;
    private long _passes;
    private bool _crashing;

    public async Task<ItemReport> RunAsync(PlanLibrary plans, CancellationToken stop)
    {
        try
        {
            var sweep = await plans.OpenAsync(_address.Plan, stop);
            return new ItemReport(await CertifyAsync(sweep, stop));
        }
        catch (OperationCanceledException)
        {
            return new ItemReport();
        }
        catch (Exception fault)
        {
            return new ItemReport(Fault: fault.Message);
        }
    }

    private byte[] ValueOf(WorkReply reply)
    {
        _crashing = reply.Outcome == WorkOutcome.Crashing;
        return reply.Outcome switch
        {
            WorkOutcome.Done => reply.Value!.Content!,
            WorkOutcome.ItemFailed or WorkOutcome.Crashing => throw new ItemFailedException(reply.Message!),
            _ => throw new InvalidOperationException(reply.Message),
        };
    }

    private async Task<FinishedItem> CertifyAsync(Sweep sweep, CancellationToken stop)
    {
        var points = sweep.Plan.Samplings[_address.Sampling].Points;
        var files = new Dictionary<string, byte[]>();
        List<PointRows> rows;
        using var units = new InFlightUnits(assignment, dispatcher, records.Store, options);
        try
        {
            var tally = await OpenAsync(sweep, units, stop);
            await TallyAsync(tally, units, stop);
            var subjects = Json.Unpack<Subject[]>(_subjects);
            rows = [.. points.Select(point => PointRows.Decide(sweep, point, subjects, tally, _seconds, new ItemArtifacts(point, files)))];

            // The end of a unit may lie past an early stop. Those passes are behind no result, and so count as discarded.
            _passes = Math.Min(_passes, rows.Sum(point => point.Passes));
        }
        catch (ItemFailedException failure)
        {
            var subjects = Json.Unpack<Subject[]>(_subjects.Length > 0 ? _subjects : await IdentifyAsync(units, stop));
            rows = [.. points.Select(point => PointRows.Fail(sweep, point, subjects, failure.Message))];
            files.Clear();
        }

        if (files.Count > 0)
        {
            await files.Keys.ForEachAsync(
                (path, token) => records.Store.WriteAsync(StoreKeys.Artifact(_address.Sweep, path), files[path], token), stop);
        }

        var result = Json.Pack(new ItemResult(_address.Sampling, _address.Item, rows, [.. files.Keys]));
        var inline = _crashing || assignment.Replaces ? 0 : InlineResultBytes;
        var key = StoreKeys.Result(_address.Sweep, _address.Ordinal);
        var payload = await Payload.WrapAsync(result, inline, records.Store, () => key, stop);
        return new FinishedItem(
            payload, rows.Sum(point => point.Rows.Count), rows.Sum(point => point.Failed), _passes, saved.Version, _crashing);
    }

    private async Task<ITally> OpenAsync(Sweep sweep, InFlightUnits units, CancellationToken stop)
    {
        var tallier = sweep.Sampler(_address.Sampling).CreateTallier();
        if (assignment.Resumed && await saved.ReadAsync(stop) is { } checkpoint)
        {
            _subjects = checkpoint.Subjects;
            _seconds = checkpoint.Seconds;
            _passes = checkpoint.Passes;
            return tallier.Open(checkpoint.Tally);
        }

        var started = await units.SendAsync(WorkKind.Start, [], stop);
        var tally = tallier.Open(ValueOf(started));
        _subjects = started.Subjects!;
        _seconds = started.Seconds;
        _passes = started.Passes;
        if (sweep.Plan.Extends.Count > 0
            && await records.ReadAsync<string[]>(StoreKeys.Seed(_address.Sweep, _address.Ordinal), stop) is { } seed)
        {
            tally.Extend([.. seed.Select(row => JsonNode.Parse(row)!.AsObject())]);
        }

        return tally;
    }

    /// <summary>Names the rows of an item that could not even start. If this fails too, the item is not what is at fault.</summary>
    private static async Task<byte[]> IdentifyAsync(InFlightUnits units, CancellationToken stop)
    {
        var reply = await units.SendAsync(WorkKind.Identify, [], stop);
        return reply.Subjects ?? throw new InvalidOperationException($"The model or data cannot be opened: {reply.Message}");
    }

    private async Task TallyAsync(ITally tally, InFlightUnits units, CancellationToken stop)
    {
        var clock = Stopwatch.StartNew();
        var interval = options.CheckpointInterval;
        var unsaved = false;
        try
        {
            while (units.Follow(tally))
            {
                if (unsaved && clock.Elapsed >= interval)
                {
                    clock.Restart();
                    await CheckpointAsync(tally, stop);
                    var affordable = WorkPerCheckpointTime * clock.Elapsed;
                    interval = affordable > options.CheckpointInterval ? affordable : options.CheckpointInterval;
                    unsaved = false;
                }

                await units.WaitAsync(stop);
                while (units.TakeNext(tally) is var (unit, pending))
                {
                    var reply = await pending;
                    tally.Merge(unit, ValueOf(reply));
                    _seconds += reply.Seconds;
                    _passes += reply.Passes;
                    unsaved = true;
                }
            }
        }
        catch (OperationCanceledException) when (unsaved)
        {
            using var timeout = new CancellationTokenSource(options.CheckpointInterval);
            await CheckpointAsync(tally, timeout.Token);
            throw;
        }
        finally
        {
            units.Dispose();
        }
    }

    private Task CheckpointAsync(ITally tally, CancellationToken cancellation) =>
        saved.WriteAsync(new ItemCheckpoint(_subjects, tally.Save(), _seconds, _passes), cancellation);
}
