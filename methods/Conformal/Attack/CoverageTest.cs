using Certify.Core.Statistics;
using Certify.Methods.Shared.Attacks;
using Certify.Methods.Shared.PredictionSets;

namespace Certify.Methods.Conformal.Attack;

/// <summary>
/// Whether sets missed more often than their guarantee allows. Within a split the misses share one random threshold, so their number
/// is at most beta-binomial, plus a binomial number of wrong Monte Carlo bounds. A split exceeds its allowance with probability at most
/// half of <see cref="AttackVerdict.Level"/>. By Markov's inequality, half of the splits do so with probability at most that level,
/// however they overlap.
/// </summary>
/// <param name="Calibrating">The calibration items of a split.</param>
internal sealed record CoverageTest(int Calibrating, SetRule Rule)
{
    private const double QuantileLevel = 0.4 * AttackVerdict.Level;
    private const double BoundsLevel = 0.1 * AttackVerdict.Level;

    /// <summary>The median split, by how far its misses exceed what chance explains.</summary>
    public (long Tested, long Missed, long Allowed) Median(IReadOnlyList<SetTotals> splits)
    {
        var allowed = splits.Select(split => split.Sets).Distinct().ToDictionary(tested => tested, Allowed);
        return splits.Select(split => (Tested: split.Sets, Missed: split.Sets - split.Covered, Allowed: allowed[split.Sets]))
            .OrderBy(split => split.Missed - split.Allowed).ElementAt(splits.Count / 2);
    }

    public long Allowed(long tested)
    {
        var rank = ConformalQuantile.Rank(Calibrating, Rule.Level);
        if (rank > Calibrating || tested == 0)
        {
            return 0;
        }

        // The chance of a miss is Beta(above, rank). Each mass follows from the one before, in logarithms, as the first can underflow.
        var (above, misses) = (Calibrating + 1 - rank, 0L);
        var logMass = Enumerable.Range(0, above).Sum(index => Math.Log((rank + (double)index) / (rank + tested + index)));
        for (var below = Math.Exp(logMass); below < 1 - QuantileLevel && misses < tested; below += Math.Exp(logMass))
        {
            logMass += Math.Log((tested - misses) * (double)(above + misses) / ((misses + 1.0) * (rank + tested - misses - 1)));
            misses++;
        }

        return misses + (Rule.BoundsLevel == 0 ? 0 : Binomial.CriticalCount(tested, (double)Rule.BoundsLevel, BoundsLevel) - 1);
    }
}
