using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Certify.Methods.Crown.Layers;

/// <summary>
/// One number for each of the sixteen bounds that travel through the network together. The lanes never mix, so a bound does not depend on
/// the width of the processor's vectors.
/// </summary>
[StructLayout(LayoutKind.Sequential)]
[method: MethodImpl(AggressiveInlining)]
internal readonly struct Pack(Vector256<double> a, Vector256<double> b, Vector256<double> c, Vector256<double> d)
{
    public const int Lanes = 16;

    private readonly Vector256<double> _a = a;
    private readonly Vector256<double> _b = b;
    private readonly Vector256<double> _c = c;
    private readonly Vector256<double> _d = d;

    public bool IsZero => (_a | _b | _c | _d) == Vector256<double>.Zero;

    public double this[int lane] => MemoryMarshal.Cast<Pack, double>(new ReadOnlySpan<Pack>(in this))[lane];

    [MethodImpl(AggressiveInlining)]
    public static Pack operator +(Pack x, Pack y) => new(x._a + y._a, x._b + y._b, x._c + y._c, x._d + y._d);

    [MethodImpl(AggressiveInlining)]
    public static Pack operator -(Pack x, Pack y) => new(x._a - y._a, x._b - y._b, x._c - y._c, x._d - y._d);

    [MethodImpl(AggressiveInlining)]
    public static Pack operator *(Pack x, Pack y) => new(x._a * y._a, x._b * y._b, x._c * y._c, x._d * y._d);

    [MethodImpl(AggressiveInlining)]
    public static Pack operator *(Pack x, double factor) => x * All(factor);

    [MethodImpl(AggressiveInlining)]
    public static Pack operator /(Pack x, Pack y) => new(x._a / y._a, x._b / y._b, x._c / y._c, x._d / y._d);

    [MethodImpl(AggressiveInlining)]
    public static Pack All(double value)
    {
        var vector = Vector256.Create(value);
        return new(vector, vector, vector, vector);
    }

    /// <summary>The value in one lane, and 0 in the others.</summary>
    public static Pack InLane(int lane, double value)
    {
        var pack = default(Pack);
        MemoryMarshal.Cast<Pack, double>(new Span<Pack>(ref pack))[lane] = value;
        return pack;
    }

    /// <summary>This + x × factor, rounded once.</summary>
    [MethodImpl(AggressiveInlining)]
    public Pack Plus(Pack x, double factor)
    {
        var vector = Vector256.Create(factor);
        return new(
            Vector256.FusedMultiplyAdd(x._a, vector, _a),
            Vector256.FusedMultiplyAdd(x._b, vector, _b),
            Vector256.FusedMultiplyAdd(x._c, vector, _c),
            Vector256.FusedMultiplyAdd(x._d, vector, _d));
    }

    /// <summary>Lane by lane, the first where this is above 0, and otherwise the second.</summary>
    [MethodImpl(AggressiveInlining)]
    public Pack IfPositive(Pack then, Pack otherwise) => new(
        Vector256.ConditionalSelect(Vector256.GreaterThan(_a, default), then._a, otherwise._a),
        Vector256.ConditionalSelect(Vector256.GreaterThan(_b, default), then._b, otherwise._b),
        Vector256.ConditionalSelect(Vector256.GreaterThan(_c, default), then._c, otherwise._c),
        Vector256.ConditionalSelect(Vector256.GreaterThan(_d, default), then._d, otherwise._d));

    [MethodImpl(AggressiveInlining)]
    public Pack Max(Pack other) => (other - this).IfPositive(other, this);

    [MethodImpl(AggressiveInlining)]
    public Pack Min(Pack other) => (this - other).IfPositive(other, this);

    [MethodImpl(AggressiveInlining)]
    public Pack Abs() => new(Vector256.Abs(_a), Vector256.Abs(_b), Vector256.Abs(_c), Vector256.Abs(_d));

    [MethodImpl(AggressiveInlining)]
    public Pack Sqrt() => new(Vector256.Sqrt(_a), Vector256.Sqrt(_b), Vector256.Sqrt(_c), Vector256.Sqrt(_d));
}
