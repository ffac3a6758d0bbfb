using static TorchSharp.torch;

namespace Certify.Methods.Shared.Bounds;

/// <summary>Bounds on each of B×1×F values, in double precision.</summary>
internal readonly record struct Interval(Tensor Lower, Tensor Upper)
{
    /// <summary>B×1×1: the largest absolute value inside.</summary>
    public Tensor Magnitude => maximum(Lower.abs(), Upper.abs()).amax([2], keepdim: true);

    /// <summary>
    /// What covers the rounding of a sum of products, in any order, as a share of a bound on the sum of their absolute values. The error
    /// is at most n·2⁻⁵³ of that sum for n terms (Higham, 2002, section 3.1); the rest pays for the few such sums in one layer.
    /// </summary>
    public static double Rounding(long terms) => 8 * (terms + 16) * Math.ScaleB(1, -53);

    /// <summary>The constant covers products that underflow.</summary>
    public Interval Widen(Tensor slack) => new(Lower - (slack + 1e-290), Upper + (slack + 1e-290));

    public Interval Intersect(Interval other) => new(maximum(Lower, other.Lower), minimum(Upper, other.Upper));
}
