namespace Certify.Methods.Saliency;

/// <summary>
/// What one map's sums certify, for every K and radius at once (Levine, Singla and Feizi, 2019, theorems 1 and 2). Φ⁻¹ of an element of
/// the exact smoothed map moves by at most ρ/σ within ℓ2 distance ρ. So where Φ⁻¹(lower_i) − 2ρ/σ > Φ⁻¹(upper_j), element i stays strictly
/// above element j throughout that ball.
/// </summary>
internal sealed class TopKCertificate
{
    // In probits. It is larger than the rounding of the sums and the bounds, so that rounding never strengthens a claim.
    private const double Slack = 1e-9;

    private readonly double _sigma;
    private readonly int[] _order;
    private readonly double[] _lower;
    private readonly double[] _upper;

    public TopKCertificate(double[] sums, MapBounds bounds, double sigma)
    {
        // Both bounds rise with the sum, so one order sorts all three.
        (_sigma, _order) = (sigma, TopSet.Order(sums));
        _lower = Array.ConvertAll(_order, element => bounds.LowerProbit(sums[element]));
        _upper = Array.ConvertAll(_order, element => bounds.UpperProbit(sums[element]));
    }

    /// <summary>
    /// How many of the computed map's top k are in the top k of the exact map at every input within the radius: the largest i whose
    /// i-th element stays above the (2k − i + 1)-th. The paper prints 2k − i, which is sound but can never certify all k.
    /// </summary>
    public int Overlap(int k, double radius) =>
        Leading(k, place => (2L * k) - place - 1 is var rival && (rival >= _order.Length || StaysAbove(place, (int)rival, radius)));

    /// <summary>Each element's worst rank within the radius, from 1: all but the elements that it stays above.</summary>
    public int[] Ranks(double radius)
    {
        var ranks = new int[_order.Length];
        foreach (var (place, element) in _order.Index())
        {
            ranks[element] = Leading(_order.Length, rival => !StaysAbove(place, rival, radius));
        }

        return ranks;
    }

    /// <summary>The number of places from 0 for which a condition holds, given that it never holds again once it has failed.</summary>
    private static int Leading(int places, Func<int, bool> holds)
    {
        var (low, high) = (0, places);
        while (low < high)
        {
            var middle = low + ((high - low) / 2);
            (low, high) = holds(middle) ? (middle + 1, high) : (low, middle);
        }

        return low;
    }

    private bool StaysAbove(int place, int rival, double radius) => _lower[place] - (2 * radius / _sigma) - Slack > _upper[rival];
}
