using Certify.Core.Options;
using Certify.Methods.Gaussian.Bounds;

namespace Certify.Methods.Gaussian;

/// <summary>The options that exclude each other.</summary>
internal static class GaussianChecks
{
    // Bets are made one after another, and so is the unanimous series that gives the largest radius.
    private const int MaxBettingSamples = 10_000_000;

    public static void Check(GaussianOptions options, Findings findings)
    {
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
}
