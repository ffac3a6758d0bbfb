using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Certify.Engine.Noise;

/// <summary>
/// Gaussian noise as a pure function of key, sample and position, with the same bits on every processor. Its tails reach 9.4 standard
/// deviations; a certificate from 10^9 samples rests on the first 5.7.
/// </summary>
internal static class GaussianNoise
{
    // Below this, 31 bits would make the far tail coarse, so 32 more are drawn. That is one pair in half a million.
    private const int CoarseBelow = 1 << 12;
    private const int Stride = 8 * Philox.Group;

    /// <summary>Writes source + sigma × noise, without clipping. The two spans have one length, and may be the same.</summary>
    public static void Add(NoiseKey key, long sample, float sigma, ReadOnlySpan<float> source, Span<float> destination) =>
        Add(Philox.For(key, sample, NoiseStream.Gaussian), 0, sigma, source, destination);

    /// <summary>The same for any sequence, from its group number <paramref name="group"/> on.</summary>
    [SkipLocalsInit]
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Add(in Philox philox, uint group, float sigma, ReadOnlySpan<float> source, Span<float> destination)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(destination.Length, source.Length);
        Span<uint> words = stackalloc uint[Stride];
        while (source.Length >= Philox.Group)
        {
            var length = Math.Min(Stride, source.Length & -Philox.Group);
            philox.Fill(group, words[..length]);
            Transform(philox, group, words[..length], sigma, source, destination);
            group += (uint)length / Philox.Group;
            source = source[length..];
            destination = destination[length..];
        }

        if (!source.IsEmpty)
        {
            Span<float> rest = stackalloc float[Philox.Group];
            rest.Clear();
            source.CopyTo(rest);
            philox.Fill(group, words[..Philox.Group]);
            Transform(philox, group, words[..Philox.Group], sigma, rest, rest);
            rest[..source.Length].CopyTo(destination);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Transform(
        in Philox philox, uint group, ReadOnlySpan<uint> words, float sigma, ReadOnlySpan<float> source, Span<float> destination)
    {
        for (var at = 0; at < words.Length; at += 16)
        {
            var pairs = words.Slice(at, 16);
            var whole = (Vector256.Create(pairs) >>> 1).AsInt32();
            var scaled = Vector256.LessThanAny(whole, Vector256.Create(CoarseBelow))
                ? Refine(philox, group, at, pairs)
                : Vector256.ConvertToSingle(whole) + Vector256.Create(0.5f);
            var radius = BoxMuller.Radius(scaled) * sigma;
            var (x, y) = BoxMuller.Direction(Vector256.Create(pairs[8..]));
            var from = source.Slice(at, 16);
            var to = destination.Slice(at, 16);
            (Vector256.Create(from) + (radius * x)).CopyTo(to);
            (Vector256.Create(from[8..]) + (radius * y)).CopyTo(to[8..]);
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static Vector256<float> Refine(in Philox philox, uint group, int at, ReadOnlySpan<uint> words)
    {
        Span<uint> more = stackalloc uint[Philox.Group];
        Span<float> scaled = stackalloc float[8];
        philox.Twin.Fill(group + (uint)(at / Philox.Group), more);
        for (var lane = 0; lane < scaled.Length; lane++)
        {
            var whole = (int)(words[lane] >> 1);
            scaled[lane] = whole < CoarseBelow ? (float)(whole + ((more[(at % Philox.Group) + lane] + 0.5) / (1L << 32))) : whole + 0.5f;
        }

        return Vector256.Create<float>(scaled);
    }
}
