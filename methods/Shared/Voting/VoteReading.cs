using Certify.Core.Statistics;
using Certify.Methods.Shared.Voting.Stopping;

namespace Certify.Methods.Shared.Voting;

/// <summary>Reads votes as a method's <see cref="IVotingOptions"/> say they were taken.</summary>
internal static class VoteReading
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
}
