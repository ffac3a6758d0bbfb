using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Certify.Engine.Noise;

/// <summary>The independent sequences of one sample.</summary>
internal enum NoiseStream : uint
{
    Gaussian,
    Uniform,
    Normal,
}

/// <summary>
/// One sequence of the counter-based generator Philox4x32-10 (Salmon, Moraes, Dror and Shaw, 2011). The first word of the counter is
/// the position in the sequence; the key and the other three words name the sequence, so no two sequences overlap.
/// </summary>
internal readonly record struct Philox(uint Key0, uint Key1, uint Counter1, uint Counter2, uint Counter3)
{
    /// <summary>Words come in groups: the first word of eight consecutive counters, then their second, third and fourth.</summary>
    public const int Group = 32;

    private const int Rounds = 10;
    private const long MaxSample = (1L << 39) - 1;
    private const uint TwinBit = 1 << 7;
    private const ulong Multiplier0 = 0xD2511F53;
    private const ulong Multiplier1 = 0xCD9E8D57;
    private const ulong KeyStep0 = 0x9E3779B9;
    private const ulong KeyStep1 = 0xBB67AE85;

    /// <summary>A second sequence, for the rare values that need more than 32 bits.</summary>
    public Philox Twin => this with { Counter2 = Counter2 ^ TwinBit };

    public static Philox For(NoiseKey key, long sample, NoiseStream stream)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan((ulong)sample, (ulong)MaxSample, nameof(sample));
        ArgumentOutOfRangeException.ThrowIfGreaterThan((uint)key.Phase, (uint)NoiseKey.TrialPhase, nameof(key));
        var use = ((uint)key.Phase << 10) | ((uint)stream << 8) | (uint)(sample >> 32);
        return new Philox((uint)key.Seed, (uint)(key.Seed >> 32), (uint)sample, use, (uint)key.Idx);
    }

    /// <summary>Writes whole groups, from group number <paramref name="first"/> on.</summary>
    [SkipLocalsInit]
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Fill(uint first, Span<uint> words)
    {
        // Each word sits in the low half of a 64-bit lane, where its product fits. The high halves hold rubbish that nothing reads.
        Span<Vector256<ulong>> keys = stackalloc Vector256<ulong>[2 * Rounds];
        for (var round = 0; round < Rounds; round++)
        {
            keys[2 * round] = Vector256.Create(Key0 + ((ulong)round * KeyStep0));
            keys[(2 * round) + 1] = Vector256.Create(Key1 + ((ulong)round * KeyStep1));
        }

        var position = Vector256.Create(8ul * first) + Vector256.Create(0ul, 2, 4, 6);
        var groups = MemoryMarshal.Cast<uint, Vector256<uint>>(words);
        for (; !groups.IsEmpty; groups = groups[4..], position += Vector256.Create(8ul))
        {
            var (even0, odd0) = (position, position + Vector256<ulong>.One);
            var even1 = Vector256.Create((ulong)Counter1);
            var even2 = Vector256.Create((ulong)Counter2);
            var even3 = Vector256.Create((ulong)Counter3);
            var (odd1, odd2, odd3) = (even1, even2, even3);
            for (var key = 0; key < 2 * Rounds; key += 4)
            {
                Round(ref even0, ref even1, ref even2, ref even3, keys[key], keys[key + 1]);
                Round(ref odd0, ref odd1, ref odd2, ref odd3, keys[key], keys[key + 1]);
                Round(ref even0, ref even1, ref even2, ref even3, keys[key + 2], keys[key + 3]);
                Round(ref odd0, ref odd1, ref odd2, ref odd3, keys[key + 2], keys[key + 3]);
            }

            groups[3] = Interleave(even3, odd3);
            groups[2] = Interleave(even2, odd2);
            groups[1] = Interleave(even1, odd1);
            groups[0] = Interleave(even0, odd0);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Round(
        ref Vector256<ulong> x0,
        ref Vector256<ulong> x1,
        ref Vector256<ulong> x2,
        ref Vector256<ulong> x3,
        Vector256<ulong> key0,
        Vector256<ulong> key1)
    {
        var product0 = Product(x0, Vector256.Create(Multiplier0));
        var product1 = Product(x2, Vector256.Create(Multiplier1));
        x0 = (product1 >>> 32) ^ (x1 ^ key0);
        x2 = (product0 >>> 32) ^ (x3 ^ key1);
        x1 = product1;
        x3 = product0;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<ulong> Product(Vector256<ulong> words, Vector256<ulong> multiplier) =>
        Avx2.IsSupported ? Avx2.Multiply(words.AsUInt32(), multiplier.AsUInt32()) : Low(words) * multiplier;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<uint> Interleave(Vector256<ulong> even, Vector256<ulong> odd) => (Low(even) | (odd << 32)).AsUInt32();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<ulong> Low(Vector256<ulong> words) => words & Vector256.Create((ulong)uint.MaxValue);
}
