using System.Runtime.Intrinsics;

namespace Certify.Engine.Lanes.Kernels;

/// <summary>
/// One value of several samples, a sample in each lane of a vector. No operation crosses lanes, and each is rounded as IEEE 754
/// prescribes, so a sample's bits depend neither on the other samples nor on the vector's width.
/// </summary>
internal interface ILanes<TSelf>
    where TSelf : unmanaged, ILanes<TSelf>
{
    static abstract TSelf All(float value);

    /// <summary>a × b + c, rounded once.</summary>
    static abstract TSelf MultiplyAdd(TSelf a, TSelf b, TSelf c);

    /// <summary><see cref="MultiplyAdd"/> in place. Only so does the compiler keep a sum in one register through a loop.</summary>
    static abstract void Accumulate(TSelf a, TSelf b, ref TSelf sum);

    /// <summary>NaN if either is, which the processor's own maximum does not promise.</summary>
    static abstract TSelf Max(TSelf a, TSelf b);

    /// <summary>Zero in place of what is below zero. NaN stays.</summary>
    static abstract TSelf Relu(TSelf a);

    static abstract TSelf operator +(TSelf a, TSelf b);

    static abstract TSelf operator -(TSelf a, TSelf b);
}

internal struct Lanes4(Vector128<float> values) : ILanes<Lanes4>
{
    private Vector128<float> _values = values;

    public static Lanes4 All(float value) => new(Vector128.Create(value));

    public static Lanes4 MultiplyAdd(Lanes4 a, Lanes4 b, Lanes4 c) => new(Vector128.FusedMultiplyAdd(a._values, b._values, c._values));

    public static void Accumulate(Lanes4 a, Lanes4 b, ref Lanes4 sum) =>
        sum._values = Vector128.FusedMultiplyAdd(a._values, b._values, sum._values);

    public static Lanes4 Max(Lanes4 a, Lanes4 b) => new(Vector128.Max(a._values, b._values));

    public static Lanes4 Relu(Lanes4 a) => new(Vector128.AndNot(a._values, Vector128.LessThan(a._values, Vector128<float>.Zero)));

    public static Lanes4 operator +(Lanes4 a, Lanes4 b) => new(a._values + b._values);

    public static Lanes4 operator -(Lanes4 a, Lanes4 b) => new(a._values - b._values);
}

internal struct Lanes8(Vector256<float> values) : ILanes<Lanes8>
{
    private Vector256<float> _values = values;

    public static Lanes8 All(float value) => new(Vector256.Create(value));

    public static Lanes8 MultiplyAdd(Lanes8 a, Lanes8 b, Lanes8 c) => new(Vector256.FusedMultiplyAdd(a._values, b._values, c._values));

    public static void Accumulate(Lanes8 a, Lanes8 b, ref Lanes8 sum) =>
        sum._values = Vector256.FusedMultiplyAdd(a._values, b._values, sum._values);

    public static Lanes8 Max(Lanes8 a, Lanes8 b) => new(Vector256.Max(a._values, b._values));

    public static Lanes8 Relu(Lanes8 a) => new(Vector256.AndNot(a._values, Vector256.LessThan(a._values, Vector256<float>.Zero)));

    public static Lanes8 operator +(Lanes8 a, Lanes8 b) => new(a._values + b._values);

    public static Lanes8 operator -(Lanes8 a, Lanes8 b) => new(a._values - b._values);
}

internal struct Lanes16(Vector512<float> values) : ILanes<Lanes16>
{
    private Vector512<float> _values = values;

    public static Lanes16 All(float value) => new(Vector512.Create(value));

    public static Lanes16 MultiplyAdd(Lanes16 a, Lanes16 b, Lanes16 c) => new(Vector512.FusedMultiplyAdd(a._values, b._values, c._values));

    public static void Accumulate(Lanes16 a, Lanes16 b, ref Lanes16 sum) =>
        sum._values = Vector512.FusedMultiplyAdd(a._values, b._values, sum._values);

    public static Lanes16 Max(Lanes16 a, Lanes16 b) => new(Vector512.Max(a._values, b._values));

    public static Lanes16 Relu(Lanes16 a) => new(Vector512.AndNot(a._values, Vector512.LessThan(a._values, Vector512<float>.Zero)));

    public static Lanes16 operator +(Lanes16 a, Lanes16 b) => new(a._values + b._values);

    public static Lanes16 operator -(Lanes16 a, Lanes16 b) => new(a._values - b._values);
}
