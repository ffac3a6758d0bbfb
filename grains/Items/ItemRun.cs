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
internal sealed class ItemRun(ItemAssignment assignment, IDispatcherGrain dispatcher, Records records, GrainOptions options)
{
    /// <summary>Larger results lie in the store by themselves, so that the sweep's state and pages stay small.</summary>
    private const int InlineResultBytes = 8 * 1024;

    /// <summary>A large tally is saved more rarely, so that saving takes at most one part in this many of the time.</summary>
    private const int CheckpointThrift = 20;

    private const int FilesAtOnce = 16;

    private readonly ItemAddress _address = assignment.Address;
    private byte[] _subjects = [];
    private double _seconds;
    private long _passes;
    private bool _hasCheckpoint;
    private bool _deadly;

    private string CheckpointKey => StoreKeys.Checkpoint(_address.Sweep, _address.Ordinal);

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
        _deadly = reply.Outcome == WorkOutcome.Deadly;
        return reply.Outcome switch
        {
            WorkOutcome.Done => reply.Value!.Content!,
            WorkOutcome.ItemFailed or WorkOutcome.Deadly => throw new ItemFailedException(reply.Message!),
            _ => throw new InvalidOperationException(reply.Message),
        };
    }

    private async Task<FinishedItem> CertifyAsync(Sweep sweep, CancellationToken stop)
    {
        var points = sweep.Plan.Samplings[_address.Sampling].Points;
        var files = new Dictionary<string, byte[]>();
        List<PointRows> rows;
        using var flights = new UnitFlights(assignment, dispatcher, records.Store, options);
        try
        {
            var tally = await OpenAsync(sweep, flights, stop);
            await TallyAsync(tally, flights, stop);
            var subjects = Json.Unpack<Subject[]>(_subjects);
            rows = [.. points.Select(point => PointRows.Decide(sweep, point, subjects, tally, _seconds, new ItemArtifacts(point, files)))];

            // The end of a unit may lie past an early stop. Those passes are behind no result, and so count as discarded.
            _passes = Math.Min(_passes, rows.Sum(point => point.Passes));
        }
        catch (ItemFailedException failure)
        {
            var subjects = Json.Unpack<Subject[]>(_subjects.Length > 0 ? _subjects : await IdentifyAsync(flights, stop));
            rows = [.. points.Select(point => PointRows.Fail(sweep, point, subjects, failure.Message))];
            files.Clear();
        }

        foreach (var some in files.Chunk(FilesAtOnce))
        {
            await Task.WhenAll(
                some.Select(file => records.Store.WriteAsync(StoreKeys.Artifact(_address.Sweep, file.Key), file.Value, stop)));
        }

        var result = Json.Pack(new ItemResult(_address.Sampling, _address.Item, rows, [.. files.Keys]));
        var inline = _deadly || assignment.Replaces ? 0 : InlineResultBytes;
        var parcel = await Parcel.WrapAsync(result, inline, records.Store, () => StoreKeys.Result(_address.Sweep, _address.Ordinal), stop);
        return new FinishedItem(
            parcel, rows.Sum(point => point.Rows.Count), rows.Sum(point => point.Failed), _passes, _hasCheckpoint, _deadly);
    }

    private async Task<ITally> OpenAsync(Sweep sweep, UnitFlights flights, CancellationToken stop)
    {
        var tallier = sweep.Sampler(_address.Sampling).CreateTallier();
        if (assignment.Resumed && await records.ReadAsync<ItemCheckpoint>(CheckpointKey, stop) is ({ } checkpoint, _))
        {
            (_subjects, _seconds, _passes, _hasCheckpoint) = (checkpoint.Subjects, checkpoint.Seconds, checkpoint.Passes, true);
            return tallier.Open(checkpoint.Tally);
        }

        var started = await flights.SendAsync(WorkKind.Start, [], stop);
        var tally = tallier.Open(ValueOf(started));
        (_subjects, _seconds, _passes) = (started.Subjects!, started.Seconds, started.Passes);
        if (sweep.Plan.Extends.Count > 0
            && await records.ReadAsync<string[]>(StoreKeys.Seed(_address.Sweep, _address.Ordinal), stop) is ({ } seed, _))
        {
            tally.Extend([.. seed.Select(row => JsonNode.Parse(row)!.AsObject())]);
        }

        return tally;
    }

    /// <summary>Names the rows of an item that could not even start. If this fails too, the item is not what is at fault.</summary>
    private static async Task<byte[]> IdentifyAsync(UnitFlights flights, CancellationToken stop)
    {
        var reply = await flights.SendAsync(WorkKind.Identify, [], stop);
        return reply.Subjects ?? throw new InvalidOperationException($"The model or data cannot be opened: {reply.Message}");
    }

    private async Task TallyAsync(ITally tally, UnitFlights flights, CancellationToken stop)
    {
        var (clock, due, unsaved) = (Stopwatch.StartNew(), options.CheckpointInterval, false);
        try
        {
            while (flights.Follow(tally))
            {
                if (unsaved && clock.Elapsed >= due)
                {
                    clock.Restart();
                    await CheckpointAsync(tally, stop);
                    (due, unsaved) = (new[] { options.CheckpointInterval, CheckpointThrift * clock.Elapsed }.Max(), false);
                }

                await flights.WaitAsync(stop);
                while (flights.TakeNext(tally) is var (unit, pending))
                {
                    var reply = await pending;
                    tally.Merge(unit, ValueOf(reply));
                    (_seconds, _passes, unsaved) = (_seconds + reply.Seconds, _passes + reply.Passes, true);
                }
            }
        }
        catch (OperationCanceledException) when (unsaved)
        {
            using var patience = new CancellationTokenSource(options.CheckpointInterval);
            await CheckpointAsync(tally, patience.Token);
            throw;
        }
        finally
        {
            flights.Dispose();
        }
    }

    private Task CheckpointAsync(ITally tally, CancellationToken cancellation)
    {
        _hasCheckpoint = true;
        return records.WriteAsync(CheckpointKey, new ItemCheckpoint(_subjects, tally.Save(), _seconds, _passes), cancellation);
    }
}
