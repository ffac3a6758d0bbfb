using Certify.Core.Options;
using Certify.Methods.Gaussian.Bounds;
using Certify.Methods.Voting.Radii;

namespace Certify.Methods.Gaussian;

/// <summary>What can be told of the options before any file is opened.</summary>
internal static class GaussianChecks
{
    // Bets are made one after another, and so is the unanimous series that gives the largest radius.
    private const int MaxBettingSamples = 10_000_000;

    public static void Check(GaussianOptions options, Findings findings)
    {
        if (options.Sigma is > 2 and var sigma)
        {
            findings.Warn(
                "method.sigma",
                $"method.sigma = {sigma} is very large, as pixels are in [0, 1]. For {sigma} grey levels, write {sigma}/255.");
        }

        CheckCombinations(options, findings);
        if (!findings.HasErrors)
        {
            CheckReach(options, findings);
        }
    }

    /// <summary>Checks that n can certify anything, and the radii that were asked for.</summary>
    public static void CheckReach(GaussianOptions options, Findings findings)
    {
        var largest = GaussianRadius.Largest(options);
        if (largest <= 0)
        {
            findings.Error(
                "method.n",
                $"method.n = {options.N} can never certify at alpha = {options.Alpha}. The smallest n that can is {SmallestN(options)}.");
            return;
        }

        RadiusGrid.Check("method.radii", options.Radii, largest, Limits(options), findings);
        if (options.Stop?.Radii is { } radii && radii.All(radius => radius >= largest))
        {
            findings.Error(
                "method.stop.radii",
                "No item can reach any of method.stop.radii. "
                + $"The largest reachable radius at {Limits(options)} is {RadiusGrid.Text(largest)}.");
        }
        else
        {
            RadiusGrid.Check("method.stop.radii", options.Stop?.Radii, largest, Limits(options), findings);
        }
    }

    /// <summary>The settings that limit the radius, for messages.</summary>
    public static string Limits(GaussianOptions options) => $"sigma = {options.Sigma}, n = {options.N} and alpha = {options.Alpha}";

    private static void CheckCombinations(GaussianOptions options, Findings findings)
    {
        options.Stop?.Check(findings);
        if (options.Stop is not null && (options.Bound != Bound.ClopperPearson || options.UsedMargin != Margin.Gaussian))
        {
            findings.Error(
                "method.stop", "method.stop works only with bound: clopper-pearson and the gaussian margin. Remove stop, or use those.");
        }

        if (options is { Lipschitz: not null, UsedMargin: Margin.Probability, AveragesScores: false })
        {
            findings.Error(
                "method.lipschitz",
                $"method.lipschitz = {options.Lipschitz} does not apply to hard votes, which have no Lipschitz constant. "
                + "Use bound: bernstein or betting.");
        }

        if (options is { Bound: Bound.Betting, N: > MaxBettingSamples })
        {
            findings.Error(
                "method.n", $"method.n = {options.N} is above {MaxBettingSamples}, the limit for bound: betting. Use bound: bernstein.");
        }

        if (options is { Bound: Bound.TCertify, Split.Kind: SplitKind.Grid })
        {
            findings.Warn(
                "method.split",
                "method.split = grid is unproved: it picks the best of ten bounds on one sample. selection is the proven choice.");
        }
    }

    // With early stopping a larger n adds looks, each with less of alpha, so the search goes step by step.
    private static int SmallestN(GaussianOptions options)
    {
        var n = options.N + 1;
        while (GaussianRadius.Largest(options with { N = n }) <= 0)
        {
            n++;
        }

        return n;
    }
}
