using Certify.Core.Statistics;
using Certify.Methods.Shared.Voting;

namespace Certify.Methods.MultiGuard;

/// <summary>
/// From one item's votes to its certified intersection size at any radius. With probability 1 − alpha the sizes hold at all radii at
/// once, provided that the true labels were fixed before the votes were seen.
/// </summary>
internal sealed class CertifiedSizes
{
    // In deviations of the noise. No bound from 10^9 samples reaches it.
    private const double FarthestShift = 16;

    // They leave 10⁻¹¹ deviations, far below the four digits that are shown.
    private const int Halvings = 40;

    private readonly MultiGuardOptions _options;
    private readonly IntersectionBound[] _bounds;

    public CertifiedSizes(MultiGuardOptions options, int classes, VoteEvidence votes, IReadOnlyList<int> truth)
    {
        var counts = votes.Counts.ToArray(classes);
        IntersectionBound Bound(IReadOnlyList<int> labels, int bounds) =>
            IntersectionBound.Of(counts, votes.N, labels, options.KBase, options.K, options.Alpha / bounds);

        // One by one, each true label is also a rival of the others, and so is bounded on both sides.
        _options = options;
        _bounds = options.Bound == MultiGuardBound.PerLabel && truth.Count > 1
            ? [.. truth.Select(label => Bound([label], classes + truth.Count))]
            : [Bound(truth, classes)];
    }

    /// <summary>The radius past which one true label with every vote is no longer certified; negative if it never is.</summary>
    public static double Largest(MultiGuardOptions options, int classes)
    {
        // The other votes of each sample go to labels that are true as well, so that no rival has any.
        int[] truth = [.. Enumerable.Range(0, options.KBase)];
        var sizes = new CertifiedSizes(options, classes, options.Unanimous(options.KBase), truth);
        return sizes.At(0) > 0 ? Bisection.Narrow(0, FarthestShift * options.Sigma, Halvings, radius => sizes.At(radius) > 0).LastTrue : -1;
    }

    public int At(double radius) =>
        Math.Min(_options.K, _bounds.Sum(bound => bound.Size(radius / _options.Sigma, _options.Bound != MultiGuardBound.NoJoint)));
}
