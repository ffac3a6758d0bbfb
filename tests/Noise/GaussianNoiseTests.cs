using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Security.Cryptography;
using Certify.Engine.Noise;
using MathNet.Numerics.Distributions;

namespace Certify.Tests.Noise;

public sealed class GaussianNoiseTests
{
    private static readonly NoiseKey Key = new(7, 3, 1);

    // The known answers that the generator's authors publish with Random123.
    [Theory]
    [InlineData("00000000 00000000 00000000 00000000 00000000 00000000", "6627e8d5 e169c58d bc57ac4c 9b00dbd8")]
    [InlineData("ffffffff ffffffff ffffffff ffffffff ffffffff ffffffff", "408f276d 41c83b0e a20bc7c6 6d5451fd")]
    [InlineData("243f6a88 85a308d3 13198a2e 03707344 a4093822 299f31d0", "d16cfe09 94fdcceb 5001e420 24126ea1")]
    public void Philox_gives_the_published_answers(string counterAndKey, string expected)
    {
        var given = counterAndKey.Split(' ').Select(word => Convert.ToUInt32(word, 16)).ToArray();
        var words = new uint[Philox.Group];
        new Philox(given[4], given[5], given[1], given[2], given[3]).Fill(given[0] / 8, words);
        Assert.Equal(expected, string.Join(' ', words.Chunk(8).Select(lanes => $"{lanes[given[0] % 8]:x8}")));
    }

    [Fact]
    public void The_radius_is_accurate_from_the_centre_to_nine_deviations()
    {
        for (var scaled = MathF.Pow(2, -33); scaled <= 1L << 31; scaled *= 1.0003f)
        {
            var radius = MathF.Sqrt(BoxMuller.SquaredRadius(Vector256.Create(scaled))[0]);
            Vectors.Close(Math.Sqrt(-2 * Math.Log(scaled / Math.Pow(2, 31))), radius, 2e-6);
        }

        Assert.Equal(0, BoxMuller.SquaredRadius(Vector256.Create((float)(1L << 31)))[0]);
    }

    [Fact]
    public void Every_value_agrees_with_the_transform_in_double_precision_far_tail_included()
    {
        var philox = Philox.For(Key, 5, NoiseStream.Gaussian);
        var noise = Draw(Key, 5, 1 << 23);
        var (words, more, refined, worst) = (new uint[noise.Length], new uint[noise.Length], 0, 0.0);
        philox.Fill(0, words);
        philox.Twin.Fill(0, more);
        for (var at = 0; at < noise.Length; at += at % 8 == 7 ? 9 : 1)
        {
            var coarse = words[at] < 1 << 13;
            refined += coarse ? 1 : 0;
            var scaled = coarse ? (words[at] >> 1) + ((more[at] + 0.5) / Math.Pow(2, 32)) : (words[at] >> 1) + 0.5f;
            var radius = Math.Sqrt(-2 * Math.Log((float)scaled / Math.Pow(2, 31)));
            var (y, x) = Math.SinCos((((int)words[at + 8] >> 8) + 0.5) * Math.PI / (1 << 25));
            x = (words[at + 8] & 1) == 0 ? x : -x;
            (x, y) = (words[at + 8] & 2) == 0 ? (x, y) : (y, x);
            worst = Math.Max(worst, Math.Max(Math.Abs((radius * x) - noise[at]), Math.Abs((radius * y) - noise[at + 8])));
        }

        Assert.InRange(refined, 2, 25);
        Assert.InRange(worst, 0, 2e-6);
    }

    [Fact]
    public void Moments_and_both_tails_are_those_of_a_normal_distribution()
    {
        const int Samples = 1 << 10, Length = 1 << 17;
        const double Count = (double)Samples * Length;
        var (moments, bins) = (new double[4], new long[24]);
        for (var sample = 0; sample < Samples; sample++)
        {
            double m1 = 0, m2 = 0, m3 = 0, m4 = 0;
            foreach (double z in Draw(Key, sample, Length))
            {
                (m1, m2, m3, m4) = (m1 + z, m2 + (z * z), m3 + (z * z * z), m4 + (z * z * z * z));
                bins[Math.Clamp((int)((z + 6) * 2), 1, 22)]++;
            }

            TensorPrimitives.Add<double>(moments, [m1, m2, m3, m4], moments);
        }

        foreach (var (sum, mean, variance) in moments.Zip<double, double, double>([0, 1, 0, 3], [1, 2, 15, 96]))
        {
            Vectors.Close(mean, sum / Count, 4.5 * Math.Sqrt(variance / Count));
        }

        for (var bin = 1; bin <= 22; bin++)
        {
            var expected = Count
                * ((bin == 22 ? 1 : Normal.CDF(0, 1, ((bin + 1) / 2.0) - 6)) - (bin == 1 ? 0 : Normal.CDF(0, 1, (bin / 2.0) - 6)));
            Vectors.Close(expected, bins[bin], 4.5 * Math.Sqrt(expected));
        }
    }

    [Fact]
    public void Samples_items_phases_seeds_and_positions_are_uncorrelated()
    {
        const int Length = 1 << 18;
        var stream = new RandomStream(Key, 0);
        var longer = Draw(Key, 0, Length + 32);
        float[][] series =
        [
            .. new[] { 0, 1, 8, 16, 32 }.Select(lag => longer[lag..(lag + Length)]),
            Draw(Key, 1, Length),
            Draw(Key, 1L << 32, Length),
            Draw(Key with { Idx = 4 }, 0, Length),
            Draw(Key with { Phase = 0 }, 0, Length),
            Draw(Key with { Idx = 1, Phase = 3 }, 0, Length),
            Draw(Key with { Seed = 8 }, 0, Length),
            Draw(Key with { Seed = 7 + (1L << 32) }, 0, Length),
            [.. Enumerable.Range(0, Length).Select(_ => stream.NextNormal())],
        ];
        foreach (var (first, second) in series.SelectMany((one, index) => series.Skip(index + 1).Select(other => (one, other))))
        {
            // The squares too: the two values of a pair share a radius, and a poor transform would show there.
            Vectors.Close(0, first.Zip(second, (a, b) => (double)a * b).Average(), 4.5 / Math.Sqrt(Length));
            Vectors.Close(0, first.Zip(second, (a, b) => ((a * a) - 1.0) * ((b * b) - 1)).Average(), 9 / Math.Sqrt(Length));
        }
    }

    [Fact]
    public void Noise_is_scaled_added_in_place_and_the_same_at_any_length()
    {
        var whole = Draw(Key, 2, 600);
        foreach (var length in new[] { 0, 1, 31, 32, 33, 255, 257, 599 })
        {
            var values = Enumerable.Repeat(0.5f, length).ToArray();
            GaussianNoise.Add(Key, 2, 0.25f, values, values);
            Assert.Equal(whole[..length].Select(z => 0.5f + (0.25f * z)), values);
        }
    }

    [Fact]
    public void A_sample_or_phase_that_would_share_a_sequence_is_refused()
    {
        Assert.Throws<ArgumentOutOfRangeException>(() => Draw(Key, 1L << 39, 1));
        Assert.Throws<ArgumentOutOfRangeException>(() => Draw(Key, -1, 1));
        Assert.Throws<ArgumentOutOfRangeException>(() => Draw(Key with { Phase = 1 << 22 }, 0, 1));
    }

    // Stored runs are resumed and extended with this very noise, so it can never change.
    [Fact]
    public void The_bits_are_fixed_for_good()
    {
        var noise = Draw(Key, 5, (1 << 21) + 5);
        Assert.Contains(noise.Chunk(16), pairs => pairs.Zip(pairs.Skip(8), float.Hypot).Any(radius => radius > 5.14));
        Assert.Equal(
            "ca954888f3f1f2644dcc0786455631cd", Convert.ToHexStringLower(SHA256.HashData(MemoryMarshal.AsBytes(noise.AsSpan())))[..32]);
    }

    [Theory]
    [InlineData("DOTNET_EnableHWIntrinsic")]
    [InlineData("DOTNET_EnableAVX2")]
    public void The_bits_are_the_same_without_vector_instructions(string setting)
    {
        using var tests = new Running(
            Path.Join(AppContext.BaseDirectory, OperatingSystem.IsWindows() ? "Certify.Tests.exe" : "Certify.Tests"),
            ["-noColor", "-method", $"*.{nameof(The_bits_are_fixed_for_good)}"],
            new Dictionary<string, string> { [setting] = "0" });
        Assert.Contains("Total: 1, Errors: 0, Failed: 0, Skipped: 0", tests.Wait().Output);
    }

    private static float[] Draw(NoiseKey key, long sample, int length)
    {
        var values = new float[length];
        GaussianNoise.Add(key, sample, 1, values, values);
        return values;
    }
}
