using Certify.Core.Sweeps;

namespace Certify.Grains.Sweeps;

/// <summary>Numbers a sweep's items from 0, by sampling and then item: the order in which they start and are read.</summary>
internal sealed class ItemOrder
{
    private readonly long[] _firsts;

    public ItemOrder(SweepPlan plan)
    {
        _firsts = new long[plan.Samplings.Count];
        foreach (var (index, sampling) in plan.Samplings.Index())
        {
            _firsts[index] = Count;
            Count += sampling.Inspection.Items;
        }
    }

    public long Count { get; }

    public long Ordinal(int sampling, int item) => _firsts[sampling] + item;

    public (int Sampling, int Item) Locate(long ordinal)
    {
        var sampling = Array.FindLastIndex(_firsts, first => first <= ordinal);
        return (sampling, (int)(ordinal - _firsts[sampling]));
    }
}
