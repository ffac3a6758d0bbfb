using Certify.Core.Statistics;
using Certify.Methods.Shared.Voting.Radii;

namespace Certify.Methods.Shared.Voting.Stopping;

/// <summary>
/// <c>rule: exact</c>. Each listed radius has a <see cref="Boundary"/> of its own at the whole of alpha, and is certified once its test
/// and those of all smaller radii have passed, in any order. A false certificate then needs the test of the smallest false radius to
/// pass, so alpha is not divided among the radii. Giving up can only make a certificate smaller, and so spends no alpha.
/// </summary>
internal sealed class BoundaryRule : StoppingRule
{
    // Added to each threshold. It is above the rounding error of every radius map, so rounding never strengthens a claim.
    private const double Slack = 1e-10;

    // The multiplications for one look of all the boundaries together, which keeps them to about a second at any n.
    private const long Work = 100_000_000;

    // One boundary gets at most this fraction of that. It is exact up to about a million samples, and further for a large radius.
    private const int FewestShares = 10;

    // An item is given up when its chance of passing at the cap is that of a normal variable this far above its mean: about 2%.
    private const double HopelessDeviations = 2.1;

    // The radii that a unanimous vote could certify, rising.
    private readonly (double Radius, Boundary Test)[] _targets;

    public BoundaryRule(StopOptions options, int cap, int chunk, double alpha, RadiusMap map)
        : base(options, chunk, Boundary.Looks(cap, chunk))
    {
        var reachable = options.Radii!.Distinct().Order()
            .Select(radius => (Radius: radius, Threshold: map.Probability(radius) + Slack))
            .TakeWhile(target => cap * Math.Log(target.Threshold) <= Math.Log(alpha))
            .ToList();
        var work = Work / Math.Max(FewestShares, reachable.Count);
        _targets = [.. reachable.Select(target => (target.Radius, new Boundary(target.Threshold, cap, chunk, alpha, work)))];
    }

    /// <summary>The largest certified radius, and the probability that the class is shown to exceed; null for none.</summary>
    /// <param name="lookHits">The class's votes at each look that was reached.</param>
    public (double Radius, double Lower)? Certified(IReadOnlyList<int> lookHits) =>
        Passed(lookHits) is > 0 and var passed ? (_targets[passed - 1].Radius, _targets[passed - 1].Test.Threshold) : null;

    /// <summary>A stop may come at any look, so only a little is planned: what repays a unit, or a quarter of the samples so far.</summary>
    public override int Horizon(int samples, int smallestUnit) =>
        LookFrom(Math.Max(smallestUnit, samples + Math.Clamp(samples / 4, 1, smallestUnit)));

    public override StopReason? Advance(StopState state, int hits, int samples)
    {
        if (samples != Looks[state.LookHits.Count])
        {
            return null;
        }

        state.LookHits.Add(hits);
        var passed = Passed(state.LookHits);
        if (passed == _targets.Length)
        {
            return StopReason.Top;
        }

        if (samples == Cap)
        {
            return StopReason.Cap;
        }

        return IsHopeless(_targets[passed].Test, samples - hits, samples) ? StopReason.Futile : null;
    }

    /// <summary>How many of the radii have passed, from the smallest up to the first that has not.</summary>
    private int Passed(IReadOnlyList<int> lookHits) => _targets.TakeWhile(target => HasPassed(target.Test, lookHits)).Count();

    private bool HasPassed(Boundary test, IReadOnlyList<int> lookHits)
    {
        var mostMisses = test.MostMisses();
        return Enumerable.Range(0, lookHits.Count).Any(look => Looks[look] - lookHits[look] <= mostMisses[look]);
    }

    private bool IsHopeless(Boundary test, int misses, int samples)
    {
        var allowed = test.MostMisses()[^1];
        if (misses > allowed)
        {
            return true;
        }

        // The fewer samples are left, the smaller is the excess of misses that they can make up for.
        var deviations = HopelessDeviations * Math.Sqrt(1 - ((double)samples / Cap));
        return Binomial.AtLeast(misses, samples, (double)allowed / Cap) < Normal.Cdf(-deviations);
    }
}
