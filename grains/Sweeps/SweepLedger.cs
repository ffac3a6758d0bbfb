using Certify.Core.Results;
using Certify.Grains.Items;
using Certify.Grains.Storage;

namespace Certify.Grains.Sweeps;

/// <summary>
/// A sweep's finished items and counts: what is known, and what of it is durable. Only the durable part is ever read out.
/// </summary>
internal sealed class SweepLedger(StoredSweep stored, SweepState saved)
{
    /// <summary>Results in one stored page. It is part of the stored format.</summary>
    public const int PageSize = 128;

    private readonly Dictionary<long, Payload> _unpaged = new(saved.Unpaged);
    private readonly Dictionary<long, int> _crashing = new(saved.Crashing);
    private readonly HashSet<long> _reopened = [.. saved.Reopened];
    private readonly List<(long Ordinal, string Version)> _checkpoints = [];
    private long _finished = saved.Finished;

    public SweepState Saved { get; private set; } = saved;

    public SweepStatus Status { get; set; } = saved.Status;

    public int Attempt { get; set; } = saved.Attempt;

    public long Started { get; set; } = saved.Started;

    /// <summary>Results that a reader will see after the next save, and does not yet.</summary>
    public long Unsaved => _finished - Saved.Finished;

    public bool HasChanged => Status != Saved.Status || Started != Saved.Started;

    public int CrashingItems => _crashing.Count;

    public IReadOnlySet<long> Reopened => _reopened;

    public bool Has(long ordinal) => (ordinal < _finished || _unpaged.ContainsKey(ordinal)) && !_reopened.Contains(ordinal);

    /// <summary>Takes back the failure of each item that crashed silos.</summary>
    public void ReopenCrashing()
    {
        var rows = _crashing.Values.Sum();
        Status = Status with
        {
            ItemsLeft = Status.ItemsLeft + _crashing.Count,
            RowsDone = Status.RowsDone - rows,
            RowsFailed = Status.RowsFailed - rows,
        };
        _reopened.UnionWith(_crashing.Keys);
        _crashing.Clear();
    }

    public void Add(long ordinal, FinishedItem item)
    {
        if (!_reopened.Remove(ordinal))
        {
            _unpaged.Add(ordinal, item.Result);
        }

        if (item.Crashing)
        {
            _crashing.Add(ordinal, item.Rows);
        }

        while (_unpaged.ContainsKey(_finished))
        {
            _finished++;
        }

        if (item.Checkpoint is { } version)
        {
            _checkpoints.Add((ordinal, version));
        }

        Status = Status with
        {
            ItemsLeft = Status.ItemsLeft - 1,
            RowsDone = Status.RowsDone + item.Rows,
            RowsFailed = Status.RowsFailed + item.RowsFailed,
            PassesUsed = Status.PassesUsed + (item.Crashing ? 0 : item.Passes),
        };
    }

    /// <summary>Writes the full pages and then the state that counts them. One save runs at a time; items may be added meanwhile.</summary>
    /// <exception cref="Orleans.Storage.InconsistentStateException">Another activation has written the state.</exception>
    public async Task SaveAsync(CancellationToken cancellation)
    {
        var firstPage = Saved.Finished / PageSize;
        var endPage = _finished / PageSize;
        var obsolete = _checkpoints.ToList();
        _checkpoints.Clear();
        var state = new SweepState
        {
            Status = Status,
            Attempt = Attempt,
            Started = Started,
            Finished = _finished,
            Unpaged = _unpaged.Where(result => result.Key >= endPage * PageSize).ToDictionary(),
            Crashing = new(_crashing),
            Reopened = [.. _reopened],
        };

        var writes = new List<Task>();
        for (var page = firstPage; page < endPage; page++)
        {
            var results = Slice(_unpaged, page * PageSize, PageSize);
            writes.Add(stored.Records.WriteAsync(StoreKeys.Page(stored.Id, page), results, cancellation));
        }

        await Task.WhenAll(writes);
        await stored.SaveAsync(state, cancellation);
        Saved = state;
        for (var ordinal = firstPage * PageSize; ordinal < endPage * PageSize; ordinal++)
        {
            _unpaged.Remove(ordinal);
        }

        obsolete.ForEach(checkpoint => stored.DiscardCheckpoint(checkpoint.Ordinal, checkpoint.Version));
    }

    /// <summary>Saves a new phase, which holds from then on even if the save fails.</summary>
    public Task SaveAsync(SweepPhase phase, string? message, CancellationToken cancellation)
    {
        Status = Status with { Phase = phase, Message = message };
        return SaveAsync(cancellation);
    }

    /// <inheritdoc cref="ISweepGrain.ReadAsync"/>
    public async Task<Payload[]> ReadAsync(long first, CancellationToken cancellation)
    {
        if (first / PageSize >= Saved.Finished / PageSize)
        {
            return Slice(Saved.Unpaged, first, (int)Math.Max(0, Saved.Finished - first));
        }

        var key = StoreKeys.Page(stored.Id, first / PageSize);
        var page = await stored.Records.ReadAsync<Payload[]>(key, cancellation);
        return page?[(int)(first % PageSize)..] ?? throw new StoreException($"The results in '{key}' are gone from storage.");
    }

    private static Payload[] Slice(Dictionary<long, Payload> results, long first, int count) =>
        [.. Enumerable.Range(0, count).Select(offset => results[first + offset])];
}
