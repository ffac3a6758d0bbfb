using System.Buffers;
using System.Runtime.CompilerServices;

namespace Certify.Engine.Noise;

/// <summary>
/// The random choices of one sample, the same on every machine. They are independent of the <see cref="GaussianNoise"/> of the same
/// key and sample.
/// </summary>
internal sealed class RandomStream(NoiseKey key, long sample)
{
    private readonly Philox _uniform = Philox.For(key, sample, NoiseStream.Uniform);
    private Buffer<uint> _words;
    private Buffer<float> _normals;
    private long _wordsUsed;
    private long _normalsUsed;

    public uint NextUInt32()
    {
        if (_wordsUsed % Philox.Group == 0)
        {
            _uniform.Fill((uint)(_wordsUsed / Philox.Group), _words);
        }

        return _words[(int)(_wordsUsed++ % Philox.Group)];
    }

    /// <summary>Uniform on [0, 1), with 53 random bits.</summary>
    public double NextDouble() => ((((ulong)NextUInt32() << 32) | NextUInt32()) >> 11) * (1.0 / (1L << 53));

    public double NextUniform(double low, double high) => low + ((high - low) * NextDouble());

    /// <summary>With a density proportional to exp(−|x|/scale): an exponential variable, up to 36 scales, with a random sign.</summary>
    public double NextLaplace(double scale)
    {
        var word = ((ulong)NextUInt32() << 32) | NextUInt32();
        var aboveZero = ((word >> 11) + 1) * (1.0 / (1L << 53));

        // A branch on a random bit would be mispredicted half of the time.
        var sign = 1 - (2 * (int)(word & 1));
        return sign * -scale * Math.Log(aboveZero);
    }

    public bool NextBool(double probability) => NextDouble() < probability;

    /// <summary>Exactly uniform on 0 … <paramref name="bound"/> − 1 (Lemire, 2019).</summary>
    public int NextInt(int bound)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(bound);
        while (true)
        {
            var product = (ulong)NextUInt32() * (uint)bound;
            if ((uint)product >= (uint)bound || (uint)product >= (uint)-bound % (uint)bound)
            {
                return (int)(product >> 32);
            }
        }
    }

    public float NextNormal()
    {
        if (_normalsUsed % Philox.Group == 0)
        {
            _normals = default;
            GaussianNoise.Add(Philox.For(key, sample, NoiseStream.Normal), (uint)(_normalsUsed / Philox.Group), 1, _normals, _normals);
        }

        return _normals[(int)(_normalsUsed++ % Philox.Group)];
    }

    /// <summary>
    /// Fills <paramref name="chosen"/> with distinct numbers below <paramref name="population"/>, every set being equally likely
    /// (Floyd's algorithm). Their order is not uniform; <see cref="Shuffle"/> makes it so.
    /// </summary>
    public void NextSubset(int population, Span<int> chosen)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(chosen.Length, population);
        var taken = ArrayPool<ulong>.Shared.Rent((population / 64) + 1);
        taken.AsSpan(0, (population / 64) + 1).Clear();
        for (var i = 0; i < chosen.Length; i++)
        {
            var last = population - chosen.Length + i;
            var drawn = NextInt(last + 1);
            var pick = (taken[drawn / 64] & (1ul << drawn)) == 0 ? drawn : last;
            taken[pick / 64] |= 1ul << pick;
            chosen[i] = pick;
        }

        ArrayPool<ulong>.Shared.Return(taken);
    }

    public void Shuffle<T>(Span<T> values)
    {
        for (var i = values.Length - 1; i > 0; i--)
        {
            var other = NextInt(i + 1);
            (values[i], values[other]) = (values[other], values[i]);
        }
    }

    [InlineArray(Philox.Group)]
    private struct Buffer<T>
    {
        private T _first;
    }
}
