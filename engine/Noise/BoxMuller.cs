using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Certify.Engine.Noise;

/// <summary>
/// The Box–Muller transform, eight pairs at a time, to within 2e-6. It uses only operations that IEEE 754 rounds one way (no library
/// logarithm or sine, no fused or approximate instruction), so every processor gives the same bits.
/// </summary>
internal static class BoxMuller
{
    /// <summary>The squared distance from the origin, −2 ln u, for u = <paramref name="scaled"/> / 2^31 in (0, 1].</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector256<float> SquaredRadius(Vector256<float> scaled)
    {
        // With u = m 2^−e, m in [sqrt ½, sqrt 2) and s = (1 − m) / (1 + m): −2 ln u = 2e ln 2 + 4 (s + s³/3 + s⁵/5 + …).
        var exponent = (scaled.AsInt32() - Vector256.Create(0x3F3504F3)) >> 23;
        var m = (scaled.AsInt32() - (exponent << 23)).AsSingle();
        var s = (Vector256<float>.One - m) / (Vector256<float>.One + m);
        var s2 = s * s;
        var series = Step(Step(Step(Step(Vector256.Create(4f / 9), s2, 4f / 7), s2, 4f / 5), s2, 4f / 3), s2, 4f);
        var e = Vector256.ConvertToSingle(Vector256.Create(31) - exponent);
        return (e * Vector256.Create(1.3862944f)) + (s * series);
    }

    /// <summary>A uniform point on the unit circle: 24 bits give an angle within a quarter, and two more choose the quarter.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static (Vector256<float> X, Vector256<float> Y) Direction(Vector256<uint> bits)
    {
        var angle = (Vector256.ConvertToSingle(bits.AsInt32() >> 8) + Vector256.Create(0.5f)) * Vector256.Create(MathF.PI / (1 << 25));
        var a2 = angle * angle;
        var sine = angle * Step(Step(Step(Step(Vector256.Create(1f / 362880), a2, -1f / 5040), a2, 1f / 120), a2, -1f / 6), a2, 1f);
        var cosine = Step(Step(Step(Step(Vector256.Create(1f / 40320), a2, -1f / 720), a2, 1f / 24), a2, -1f / 2), a2, 1f);
        cosine ^= (bits << 31).AsSingle();
        var exchange = (sine ^ cosine) & ((bits << 30).AsInt32() >> 31).AsSingle();
        return (cosine ^ exchange, sine ^ exchange);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<float> Step(Vector256<float> sum, Vector256<float> x, float coefficient) =>
        (sum * x) + Vector256.Create(coefficient);
}
