using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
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

    // Of every 16 words, the first eight give radii and the rest directions. One loop for both would be a chain of dependent
    // instructions too long for a processor to overlap its turns.
    [SkipLocalsInit]
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Transform(
        in Philox philox, uint group, ReadOnlySpan<uint> words, float sigma, ReadOnlySpan<float> source, Span<float> destination)
    {
        var bits = MemoryMarshal.Cast<uint, Vector256<uint>>(words);
        Span<Vector256<float>> squares = stackalloc Vector256<float>[Stride / 16];
        squares = squares[..(bits.Length / 2)];
        var least = Vector256.Create(uint.MaxValue);
        for (var at = 0; at < squares.Length; at++)
        {
            var whole = bits[2 * at] >>> 1;
            least = Vector256.Min(least, whole);
            squares[at] = BoxMuller.SquaredRadius(Vector256.ConvertToSingle(whole.AsInt32()) + Vector256.Create(0.5f));
        }

        for (var at = 0; at < squares.Length && Vector256.LessThanAny(least, Vector256.Create((uint)CoarseBelow)); at++)
        {
            squares[at] = BoxMuller.SquaredRadius(Refine(philox, group, 16 * at, words[(16 * at)..]));
        }

        var from = MemoryMarshal.Cast<float, Vector256<float>>(source);
        var to = MemoryMarshal.Cast<float, Vector256<float>>(destination);
        var scale = Vector256.Create(sigma);
        for (var at = 0; at < squares.Length; at++)
        {
            var radius = Vector256.Sqrt(squares[at]) * scale;
            var (x, y) = BoxMuller.Direction(bits[(2 * at) + 1]);
            to[2 * at] = from[2 * at] + (radius * x);
            to[(2 * at) + 1] = from[(2 * at) + 1] + (radius * y);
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
