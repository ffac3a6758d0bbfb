namespace Certify.Methods.Bayesian.Masses;

/// <summary>Lower bounds on the posterior mass that sets of boxes cover, and what follows from them. Nothing is counted twice.</summary>
internal abstract class Coverage
{
    /// <summary>After each of these distinct boxes, a lower bound on the mass of it and those before it together. It never falls.</summary>
    public abstract IEnumerable<double> Growing(IEnumerable<int> boxes);

    public double Union(IEnumerable<int> boxes) => Growing(boxes).LastOrDefault();

    /// <summary>
    /// A lower bound on the expected largest gain among the boxes that hold the weights, 0 where none does. With gains in falling order
    /// that is Σ (gᵢ − gᵢ₊₁)·(mass of the first i), so lower bounds on those masses give one on the sum.
    /// </summary>
    public double Gain(IReadOnlyList<double> gains)
    {
        var order = Falling(gains).FindAll(box => gains[box] > 0);
        var (total, before) = (0.0, 0.0);
        foreach (var (box, covered) in order.Zip(Growing(order)))
        {
            (total, before) = (total + (gains[box] * (covered - before)), covered);
        }

        return total;
    }

    /// <summary>
    /// The largest floor that more than half of the mass is known to reach, so that no median lies below it; null for none.
    /// </summary>
    public double? MedianFloor(IReadOnlyList<double> floors)
    {
        var order = Falling(floors);
        return order.Zip(Growing(order)).Where(step => step.Second > 0.5).Select(step => (double?)floors[step.First]).FirstOrDefault();
    }

    private static List<int> Falling(IReadOnlyList<double> values) =>
        [.. Enumerable.Range(0, values.Count).OrderByDescending(box => values[box])];
}

/// <summary>A posterior of stored samples, each a box of no width with an equal share of the mass.</summary>
internal sealed class SampleCoverage(int samples) : Coverage
{
    public override IEnumerable<double> Growing(IEnumerable<int> boxes) => boxes.Select((_, before) => (before + 1.0) / samples);
}
