using Certify.Core.Statistics;

namespace Certify.Methods.Shared.Voting.Stopping;

/// <summary>
/// The sample sizes at which the bound is refreshed, fixed before sampling: after 1, 2, 3, 5, 8, … chunks, which share alpha/2,
/// and at the cap, which has the rest. By the union bound all their lower bounds hold together with probability 1 − alpha,
/// so the best of them is valid whenever and why ever sampling stops.
/// </summary>
internal sealed class LookSchedule
{
    private readonly List<int> _looks = [];

    public LookSchedule(int cap, int chunk, double alpha)
    {
        Cap = cap;
        Chunk = chunk;
        Alpha = alpha;
        for (long chunks = 1; chunks * chunk < cap; chunks = ((3 * chunks) + 1) / 2)
        {
            _looks.Add((int)(chunks * chunk));
        }

        _looks.Add(cap);
    }

    public int Cap { get; }

    public int Chunk { get; }

    public double Alpha { get; }

    public IReadOnlyList<int> Looks => _looks;

    /// <summary>The share of alpha that the look at the cap has.</summary>
    public double LastShare => _looks.Count == 1 ? Alpha : Alpha / 2;

    /// <summary>The lower bound of one look.</summary>
    public double Lower(int look, int hits) =>
        ClopperPearson.Lower(hits, _looks[look], look == _looks.Count - 1 ? LastShare : Alpha / 2 / (_looks.Count - 1));

    /// <summary>The best lower bound of the looks that were reached; 0 for none.</summary>
    public double Lower(IReadOnlyList<int> lookHits) => lookHits.Select((hits, look) => Lower(look, hits)).DefaultIfEmpty().Max();
}
