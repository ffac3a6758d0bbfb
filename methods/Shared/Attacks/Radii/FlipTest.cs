using Certify.Core.Statistics;
using Certify.Methods.Shared.Voting;

namespace Certify.Methods.Shared.Attacks.Radii;

/// <summary>
/// The votes of <paramref name="N"/> fresh samples at an attacked input, for the certified class and its strongest rival.
/// </summary>
internal sealed record FlipVotes(int N, int Kept, int Rival, int RivalVotes);

/// <summary>
/// Confirms that a smoothed classifier's prediction has changed: a sign test of the strongest rival against the certified class,
/// at doubling sample sizes. The level is divided among all looks and all rivals, so where the certified class still has the largest
/// probability, the test confirms with probability at most <see cref="Alpha"/>.
/// </summary>
/// <param name="MostSamples">The last look.</param>
internal sealed record FlipTest(int Classes, int MostSamples)
{
    public const double Alpha = 1e-4;

    private const int FirstLook = 64;

    // Giving up can only miss a break, and this level makes that rare.
    private const double GiveUpLevel = 1e-3;

    private IEnumerable<int> Looks => Enumerable.Range(0, 24).Select(look => Math.Min(FirstLook << look, MostSamples)).Distinct();

    /// <summary>Samples until the answer is clear either way.</summary>
    /// <param name="vote">Counts the votes of the samples from a first up to an end.</param>
    public FlipVotes Run(int predict, Func<int, int, VoteCounts> vote)
    {
        var (counts, votes) = (VoteCounts.None, new FlipVotes(0, 0, -1, 0));
        foreach (var n in Looks.TakeWhile(_ => !Confirms(votes) && Lead(votes.Kept, votes.RivalVotes) > GiveUpLevel))
        {
            counts = counts.Plus(vote(votes.N, n));
            var rival =
                counts.Entries.Where(entry => entry.Class != predict).DefaultIfEmpty((Class: -1, Votes: 0)).MaxBy(entry => entry.Votes);
            votes = new FlipVotes(n, counts[predict], rival.Class, rival.Votes);
        }

        return votes;
    }

    public bool Confirms(FlipVotes votes) => Lead(votes.RivalVotes, votes.Kept) <= Alpha / Looks.Count() / (Classes - 1);

    private static double Lead(int ahead, int behind) => ahead > behind ? Binomial.AtLeast(ahead, (long)ahead + behind, 0.5) : 1;
}
