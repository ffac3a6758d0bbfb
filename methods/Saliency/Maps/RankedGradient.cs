using System.Numerics.Tensors;
using MathNet.Numerics.Statistics;

namespace Certify.Methods.Saliency.Maps;

/// <summary>
/// The absolute values of one gradient at a time. Each rank is found once, by selection, however many transforms ask for it.
/// </summary>
internal sealed class RankedGradient(int elements)
{
    private readonly double[] _magnitudes = new double[elements];
    private readonly double[] _shuffled = new double[elements];
    private readonly Dictionary<int, double> _largest = [];

    public ReadOnlySpan<double> Magnitudes => _magnitudes;

    public void Load<T>(ReadOnlySpan<T> gradient)
        where T : System.Numerics.INumberBase<T>
    {
        TensorPrimitives.ConvertChecked<T, double>(gradient, _magnitudes);
        TensorPrimitives.Abs<double>(_magnitudes, _magnitudes);
        _magnitudes.CopyTo(_shuffled, 0);
        _largest.Clear();
    }

    /// <param name="rank">From 1, the largest.</param>
    public double Largest(int rank)
    {
        if (!_largest.TryGetValue(rank, out var value))
        {
            _largest[rank] = value = ArrayStatistics.OrderStatisticInplace(_shuffled, elements - rank + 1);
        }

        return value;
    }
}
