using Certify.Core.Statistics;
using Certify.Methods.Shared.Voting.Radii;
using Certify.Methods.Shared.Voting.Stopping;

namespace Certify.Methods.Shared.Voting;

/// <summary>Reads votes as a method's <see cref="IVotingOptions"/> say they were taken.</summary>
internal static class VoteReading
{
    /// <summary>A lower bound on one class's probability, wrong with probability at most alpha however sampling stopped.</summary>
    /// <param name="map">The one that the stopping rule had.</param>
    public static double Lower(this IVotingOptions options, VoteEvidence votes, int candidate, RadiusMap map)
    {
        if (votes.LookHits is not { } hits)
        {
            return ClopperPearson.Lower(votes.Counts[candidate], votes.N, options.Alpha);
        }

        RequireHits(options, votes, candidate);
        return options.Stop is { IsExact: true }
            ? Boundaries(options, map).Certified(hits)?.Lower ?? 0
            : new LookSchedule(options.N, options.Chunk, options.Alpha).Lower(hits);
    }

    /// <summary>The radius of that bound; negative for none. Exact boundaries give one of their own radii, which may be 0.</summary>
    public static double Radius(this IVotingOptions options, VoteEvidence votes, RadiusMap map)
    {
        if (options.Stop is { IsExact: true } && votes.LookHits is { } hits)
        {
            RequireHits(options, votes, votes.Candidate);
            return Boundaries(options, map).Certified(hits)?.Radius ?? -1;
        }

        return map.Radius(options.Lower(votes, votes.Candidate, map));
    }

    /// <summary>The best evidence that there can be: every sample votes for the first <paramref name="classes"/> classes.</summary>
    public static VoteEvidence Unanimous(this IVotingOptions options, int classes = 1) => new()
    {
        N = options.N,
        Counts = VoteCounts.Of([.. Enumerable.Repeat(options.N, classes)]),
        SelectionCounts = VoteCounts.Of(1),

        // Exact boundaries reach as far as a fixed n does.
        LookHits = options.Stop is { IsExact: false } ? Looks(options) : null,
    };

    /// <summary>
    /// Most bounds read one or two counts, so without this <c>certify verify</c> would pass a row whose others were changed.
    /// </summary>
    /// <param name="imported">The votes come from a table, which sets their number itself.</param>
    /// <exception cref="InvalidDataException">These options cannot have given the evidence.</exception>
    public static void RequireWhole(this IVotingOptions options, VoteEvidence votes, bool imported = false, int votesInSample = 1)
    {
        var countsFit = votes.Counts.Total == (long)votes.N * votesInSample;
        var selectionFits = (votes.SelectionCounts?.Total ?? 0) == options.N0;
        var sizeFits = options.Stop is null
            ? votes.N == options.N && votes.LookHits is null
            : votes.N <= options.N && votes.LookHits?.Count == Looks(options).Count(look => look <= votes.N);
        if (!countsFit || !(imported || (selectionFits && sizeFits)))
        {
            throw new InvalidDataException("the counts do not add up to the samples of the sweep");
        }
    }

    /// <summary>From one look to the next, and on to the final count, neither a class's votes nor its misses can fall.</summary>
    private static void RequireHits(IVotingOptions options, VoteEvidence votes, int candidate)
    {
        (int Samples, int Hits)[] path = [(0, 0), .. Looks(options).Zip(votes.LookHits!), (votes.N, votes.Counts[candidate])];
        foreach (var (before, after) in path.Zip(path.Skip(1)))
        {
            if (after.Hits < before.Hits || after.Samples - after.Hits < before.Samples - before.Hits)
            {
                throw new InvalidDataException("the counts do not add up to the samples of the sweep");
            }
        }
    }

    private static IReadOnlyList<int> Looks(IVotingOptions options) => options.Stop is { IsExact: true }
        ? Boundary.Looks(options.N, options.Chunk)
        : new LookSchedule(options.N, options.Chunk, options.Alpha).Looks;

    private static BoundaryRule Boundaries(IVotingOptions options, RadiusMap map) =>
        new(options.Stop!, options.N, options.Chunk, options.Alpha, map);
}
