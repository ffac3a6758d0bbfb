using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Certify.Methods.Crown.Layers;

/// <summary>A weighted sum of intervals, before its rounding is allowed for.</summary>
internal readonly struct IntervalSum
{
    private readonly Vector256<double> _parts;

    public IntervalSum(double value)
        : this(value, 0, Math.Abs(value))
    {
    }

    private IntervalSum(double centre, double radius, double size) => _parts = Vector256.Create(centre, radius, size, 0);

    private IntervalSum(Vector256<double> parts) => _parts = parts;

    public double Centre => _parts[0];

    public double Radius => _parts[1];

    /// <summary>A bound on the sum of its terms' absolute values, to which rounding errors are proportional.</summary>
    public double Size => _parts[2];

    /// <summary>Each interval as a sum of one term.</summary>
    public static IntervalSum[] Terms(Ranges ranges)
    {
        var terms = new IntervalSum[ranges.Lower.Length];
        for (var i = 0; i < terms.Length; i++)
        {
            terms[i] = new IntervalSum(ranges.Centre(i), (ranges.Upper[i] - ranges.Lower[i]) / 2, ranges.Magnitude(i));
        }

        return terms;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public IntervalSum Plus(IntervalSum term, double weight)
    {
        // The centre takes the weight's sign, and the other two do not.
        var weights = Vector256.AndNot(Vector256.Create(weight), Vector256.Create(0.0, -0.0, -0.0, -0.0));
        return new IntervalSum(_parts + (term._parts * weights));
    }
}
