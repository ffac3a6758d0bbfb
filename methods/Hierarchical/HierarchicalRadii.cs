using System.Collections.Concurrent;
using Certify.Core.Statistics;
using Certify.Methods.Shared.Voting;
using Certify.Methods.Shared.Voting.Radii;

namespace Certify.Methods.Hierarchical;

/// <summary>Applies <see cref="HierarchicalBound"/> to one point: how many entities may change, and by how much.</summary>
internal sealed class HierarchicalRadii(HierarchicalOptions options, HierarchicalFacts facts)
{
    // Halving [½, 1] this often leaves a few doubles.
    private const int Halvings = 50;

    private readonly NoiseOptions _noise = options.UsedNoise(facts.IsGraph);
    private readonly Threat _threat = options.Threat;
    private readonly ConcurrentDictionary<(int Additions, int Deletions), SparseBound> _sparse = new();

    /// <summary>The binary certificate in entities, for early stopping.</summary>
    public RadiusMap Map =>
        new(p => Entities(HierarchicalBound.Binary(p)), radius => Needed((int)Math.Ceiling(Math.Min(radius, int.MaxValue))));

    /// <summary>The entities that a unanimous vote certifies.</summary>
    public int Largest => Entities(Bound(options.Unanimous()));

    public HierarchicalBound Bound(VoteEvidence votes) => options.Bound == CertificateKind.MultiClass
        ? HierarchicalBound.MultiClass(votes.Counts[votes.Candidate], votes.Counts.LargestRivalOf(votes.Candidate), votes.N, options.Alpha)
        : HierarchicalBound.Binary(options.Lower(votes, votes.Candidate, Map));

    /// <summary>How many entities may change by the threat's size; −1 where the class is not even known to lead.</summary>
    public int Entities(HierarchicalBound bound) => WholeRadius.Largest(facts.Entities, entities => Holds(bound, entities));

    /// <summary>The largest ℓ2 length for so many entities; null where there is none.</summary>
    public double? Epsilon(HierarchicalBound bound, int entities) => bound.LargestEpsilon(Covered(entities), _noise.Sigma);

    /// <summary>The most deletions beside the threat's additions; null where those alone are too many.</summary>
    public int? Deletions(HierarchicalBound bound, int entities) => MostBits(bound, entities, bits => Sparse(_threat.Additions, bits));

    /// <summary>The most additions beside the threat's deletions.</summary>
    public int? Additions(HierarchicalBound bound, int entities) => MostBits(bound, entities, bits => Sparse(bits, _threat.Deletions));

    private double Covered(int entities) => EntityChances.Covered(entities, options.Select, facts.SmallestChances);

    private bool Holds(HierarchicalBound bound, int entities) => bound.Holds(Covered(entities), (entities, _noise.Kind) switch
    {
        ( > 0, NoiseKind.Gaussian) => HierarchicalBound.Gaussian(_noise.Sigma, _threat.Epsilon),
        ( > 0, NoiseKind.Sparse) => Sparse(_threat.Additions, _threat.Deletions),
        _ => HierarchicalBound.Ablation,
    });

    private Func<double, double> Sparse(int additions, int deletions) =>
        _sparse.GetOrAdd((additions, deletions), _ => new SparseBound(_noise.PAdd, _noise.PDelete, additions, deletions)).Worst;

    private int? MostBits(HierarchicalBound bound, int entities, Func<int, Func<double, double>> lowerLevel) =>
        WholeRadius.Largest(Threat.MaxBits, bits => bound.Holds(Covered(entities), lowerLevel(bits))) is >= 0 and var most ? most : null;

    /// <summary>The least probability that certifies so many entities, or 1.</summary>
    private double Needed(int entities) => entities > facts.Entities
        ? 1
        : Bisection.Narrow(0.5, 1, Halvings, p => !Holds(HierarchicalBound.Binary(p), entities)).FirstFalse;
}
