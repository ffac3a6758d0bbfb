using Certify.Core.Contract;

namespace Certify.Grains.Workers;

/// <summary>The evaluators that one compute thread used last. Disposing empties it, and it can be used again.</summary>
internal sealed class EvaluatorCache(ISweepInputs inputs, IWorkspace workspace) : IDisposable
{
    /// <summary>Enough for a few sweeps to take turns without reloading, and few enough that their models fit in memory.</summary>
    private const int Capacity = 3;

    private const int LeastMillisecondsBetweenChecks = 1000;

    /// <summary>Looking at the files again takes at most one part in this many of the time.</summary>
    private const int WorkPerCheckTime = 200;

    private readonly List<Entry> _entries = [];

    public IEvaluator Get(Job job)
    {
        var entry = _entries.Find(entry => entry.Sampling == job.Item.Sampling && entry.Plan == job.Item.Plan);
        if (entry is null)
        {
            entry = Prepare(job);
        }
        else if (Environment.TickCount64 >= entry.CheckDue)
        {
            // Items are read as they are needed, so a file can change under a sweep that runs for days.
            var start = Environment.TickCount64;
            inputs.Check(job.Sweep, job.Item.Sampling, workspace);
            entry.CheckDue = start + Math.Max(LeastMillisecondsBetweenChecks, WorkPerCheckTime * (Environment.TickCount64 - start));
        }

        _entries.Remove(entry);
        _entries.Add(entry);
        return entry.Evaluator;
    }

    public void Dispose()
    {
        while (_entries.Count > 0)
        {
            DropOldest();
        }
    }

    private Entry Prepare(Job job)
    {
        if (_entries.Count == Capacity)
        {
            DropOldest();
        }

        inputs.Check(job.Sweep, job.Item.Sampling, workspace);
        return new Entry(job.Item.Plan, job.Item.Sampling, job.Sweep.Sampler(job.Item.Sampling).Prepare(workspace));
    }

    private void DropOldest()
    {
        using var evaluator = _entries[0].Evaluator;
        _entries.RemoveAt(0);
    }

    private sealed record Entry(string Plan, int Sampling, IEvaluator Evaluator)
    {
        public long CheckDue { get; set; }
    }
}
