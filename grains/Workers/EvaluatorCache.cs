using Certify.Core.Contract;

namespace Certify.Grains.Workers;

/// <summary>The evaluators that one compute thread used last. Disposing empties it, and it can be used again.</summary>
internal sealed class EvaluatorCache(ISweepInputs inputs, IWorkspace workspace) : IDisposable
{
    private const int Capacity = 3;

    private readonly List<(string Plan, int Sampling, IEvaluator Evaluator)> _entries = [];

    public IEvaluator Get(Job job)
    {
        var (plan, sampling) = (job.Item.Plan, job.Item.Sampling);
        var index = _entries.FindIndex(entry => entry.Sampling == sampling && entry.Plan == plan);
        var evaluator = index >= 0 ? TakeOut(index) : Prepare(job);
        _entries.Add((plan, sampling, evaluator));
        return evaluator;
    }

    public void Dispose()
    {
        while (_entries.Count > 0)
        {
            TakeOut(0).Dispose();
        }
    }

    private IEvaluator Prepare(Job job)
    {
        if (_entries.Count == Capacity)
        {
            TakeOut(0).Dispose();
        }

        inputs.Check(job.Sweep, job.Item.Sampling, workspace);
        return job.Sweep.Sampler(job.Item.Sampling).Prepare(workspace);
    }

    private IEvaluator TakeOut(int index)
    {
        var evaluator = _entries[index].Evaluator;
        _entries.RemoveAt(index);
        return evaluator;
    }
}
