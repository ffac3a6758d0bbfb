using Certify.Core.Options;
using Certify.Methods.Shared.Voting.Radii;

namespace Certify.Methods.Shared.Voting;

/// <summary>Checks of the options that voting methods share.</summary>
internal static class VotingChecks
{
    // How far past n to look for one that can certify. Even at the smallest alpha a few hundred more are enough.
    private const int MostTried = 100_000;

    /// <summary>Refuses an n at which even a unanimous vote certifies nothing, and says whether it passed.</summary>
    /// <param name="certifies">For the same options with another n.</param>
    public static bool CheckN(this IVotingOptions options, Func<int, bool> certifies, Findings findings)
    {
        if (certifies(options.N))
        {
            return true;
        }

        // With early stopping a larger n adds looks, each with less of alpha, so the search goes step by step.
        var smallest = Enumerable.Range(options.N, MostTried).FirstOrDefault(certifies);
        var fix = smallest > 0 ? $"The smallest n that can is {smallest}." : "Raise it.";
        findings.Error("method.n", $"method.n = {options.N} can never certify at alpha = {options.Alpha}. {fix}");
        return false;
    }

    /// <summary>Checks the radii of the table and of the stopping rule against the largest that any item can get.</summary>
    /// <param name="limits">What limits the radius, such as "keep = 50, n = 1000 and alpha = 0.001".</param>
    public static void CheckRadii(
        this IVotingOptions options, IReadOnlyList<double>? radii, double largest, string limits, Findings findings)
    {
        RadiusGrid.Check("method.radii", radii, largest, limits, findings);
        if (options.Stop?.Radii is [_, ..] stops && stops.All(radius => radius > largest))
        {
            findings.Error(
                "method.stop.radii",
                "No item can reach any of method.stop.radii. "
                + $"The largest reachable radius at {limits} is {RadiusGrid.Text(largest)}.");
        }
        else
        {
            RadiusGrid.Check("method.stop.radii", options.Stop?.Radii, largest, limits, findings);
        }
    }

    /// <param name="usualLimit">Just above the most that the method's papers use.</param>
    public static void CheckSigma(string key, double sigma, Findings findings, double usualLimit = 2)
    {
        if (sigma > usualLimit)
        {
            findings.WarnIfPixels(
                key, $"{key} = {sigma} is very large, as pixels are in [0, 1]. For {sigma} grey levels, write {sigma}/255.");
        }
    }
}
