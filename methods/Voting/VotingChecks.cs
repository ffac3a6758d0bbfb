using Certify.Core.Options;
using Certify.Core.Statistics;
using Certify.Methods.Voting.Radii;
using Certify.Methods.Voting.Stopping;

namespace Certify.Methods.Voting;

/// <summary>What follows from a method's <see cref="IVotingOptions"/> alone.</summary>
internal static class VotingChecks
{
    public static LookSchedule Looks(this IVotingOptions options) => new(options.N, options.Chunk, options.Alpha);

    /// <summary>The lower bound on one class's probability: at the sample's size, or the best of the looks after early stopping.</summary>
    public static double Lower(this IVotingOptions options, VoteEvidence votes, int candidate) => votes.LookHits is { } hits
        ? options.Looks().Lower(hits)
        : ClopperPearson.Lower(votes.Counts[candidate], votes.N, options.Alpha);

    /// <summary>The best evidence that there can be: every sample votes for the first <paramref name="classes"/> classes.</summary>
    public static VoteEvidence Unanimous(this IVotingOptions options, int classes = 1) => new()
    {
        N = options.N,
        Counts = VoteCounts.Of([.. Enumerable.Repeat(options.N, classes)]),
        SelectionCounts = VoteCounts.Of(1),
        LookHits = options.Stop is null ? null : options.Looks().Looks,
    };

    /// <summary>
    /// Most bounds read one or two counts, so without this <c>certify verify</c> would pass a row whose others were changed.
    /// </summary>
    /// <param name="imported">The votes come from a table, which sets their number itself.</param>
    /// <exception cref="InvalidDataException">These options cannot have given the evidence.</exception>
    public static void RequireWhole(this IVotingOptions options, VoteEvidence votes, bool imported = false, int votesInSample = 1)
    {
        var (n, hits) = (votes.N, votes.LookHits ?? []);
        var looksFit = options.Stop is null
            ? n == options.N && hits.Count == 0
            : n <= options.N && hits.Count == options.Looks().Looks.Count(look => look <= n)
                && hits.Zip([.. hits.Skip(1), votes.Candidate < 0 ? n : votes.Counts[votes.Candidate]])
                    .All(pair => pair.First <= pair.Second);
        if (votes.Counts.Total != (long)n * votesInSample || !(imported || (looksFit && (votes.SelectionCounts?.Total ?? 0) == options.N0)))
        {
            throw new InvalidDataException("the counts do not add up to the samples of the sweep");
        }
    }

    /// <summary>Refuses an n at which even a unanimous vote certifies nothing, and says whether it passed.</summary>
    /// <param name="certifies">For the same options with another n.</param>
    public static bool CheckN(this IVotingOptions options, Func<int, bool> certifies, Findings findings)
    {
        if (certifies(options.N))
        {
            return true;
        }

        // With early stopping a larger n adds looks, each with less of alpha, so the search goes step by step.
        var smallest = Enumerable.Range(options.N, 100_000).FirstOrDefault(certifies);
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

    public static void CheckSigma(string key, double sigma, Findings findings)
    {
        if (sigma > 2)
        {
            findings.Warn(key, $"{key} = {sigma} is very large, as pixels are in [0, 1]. For {sigma} grey levels, write {sigma}/255.");
        }
    }
}
