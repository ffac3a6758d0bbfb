using System.Numerics;

namespace Certify.Methods.Bayesian.Masses;

internal enum Overlap
{
    /// <summary>The largest of the pairwise rule, inclusion–exclusion over the first boxes, and the heaviest box alone.</summary>
    Best,
    Pairwise,
}

/// <summary>
/// The union of overlapping boxes under a Gaussian posterior. A box adds at least its own mass less all that it shares with each earlier
/// one. The paper's plain sum, and its Bonferroni sums of odd order, overstate the union and are never used.
/// </summary>
/// <param name="nested">The number of first boxes of which each lies inside the next.</param>
internal sealed class GaussianCoverage(BoxMasses masses, Overlap overlap, int nested) : Coverage
{
    private readonly double[] _unions = InclusionExclusion(masses);
    private readonly Dictionary<int, int> _bits = masses.Tabled.Index().ToDictionary(box => box.Item, box => 1 << box.Index);

    public override IEnumerable<double> Growing(IEnumerable<int> boxes)
    {
        var (earlier, widest, subset, covered) = (new List<int>(), -1, 0, 0.0);
        foreach (var box in boxes)
        {
            var own = Math.Exp(masses.LogOf(box)) - masses.Error;
            var added = widest < 0 ? own : own - masses.Shared(box, widest) - masses.Error;
            for (var index = 0; index < earlier.Count && added > 0; index++)
            {
                added -= masses.Shared(box, earlier[index]) + masses.Error;
            }

            covered += Math.Max(0, added);
            if (overlap == Overlap.Best)
            {
                subset |= _bits.GetValueOrDefault(box);
                covered = Math.Max(covered, Math.Max(own, _unions[subset]));
            }

            // What a box shares with any of the nested ones, it shares with the widest.
            if (overlap == Overlap.Best && box < nested)
            {
                widest = Math.Max(widest, box);
            }
            else
            {
                earlier.Add(box);
            }

            yield return covered;
        }
    }

    // For every subset at once, the signed sum over its own subsets. Each term's error counts against the result.
    private static double[] InclusionExclusion(BoxMasses masses)
    {
        var unions = new double[1 << masses.Tabled.Count];
        for (var subset = 1; subset < unions.Length; subset++)
        {
            unions[subset] = (BitOperations.PopCount((uint)subset) % 2 == 1 ? masses.Shared(subset) : -masses.Shared(subset))
                - masses.Error;
        }

        for (var bit = 1; bit < unions.Length; bit *= 2)
        {
            for (var subset = 0; subset < unions.Length; subset++)
            {
                unions[subset] += (subset & bit) == 0 ? 0 : unions[subset ^ bit];
            }
        }

        return unions;
    }
}
