using System.Collections.Concurrent;
using Certify.Core.Statistics;

namespace Certify.Methods.Saliency;

/// <summary>
/// Bounds on the exact smoothed map from the sums of n copies. Each side of each element gets alpha / (2·elements), so all hold at once
/// with probability 1 − alpha: by Clopper-Pearson where every copy gives 0 or 1, and otherwise by Hoeffding.
/// </summary>
internal sealed class MapBounds(int elements, int n, double alpha, bool binary)
{
    private readonly double _side = alpha / (2.0 * elements);

    // A large map has far fewer distinct counts than elements.
    private readonly ConcurrentDictionary<long, double> _probits = new();

    /// <summary>Φ⁻¹ of the lower bound; −∞ where that is 0.</summary>
    public double LowerProbit(double sum) => binary
        ? _probits.GetOrAdd((long)sum, count => ClopperPearson.LowerProbit(count, n, _side))
        : Normal.Quantile((sum / n) - Hoeffding.Width(n, _side));

    /// <summary>Φ⁻¹ of the upper bound; ∞ where that is 1.</summary>
    public double UpperProbit(double sum) => -LowerProbit(n - sum);

    /// <summary>The radius past which not even an element that is always 1 stays above one that is always 0.</summary>
    public double LargestRadius(double sigma) => sigma / 2 * (LowerProbit(n) - UpperProbit(0));
}
