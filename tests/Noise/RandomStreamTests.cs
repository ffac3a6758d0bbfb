using Certify.Engine.Noise;
using MathNet.Numerics.Distributions;

namespace Certify.Tests.Noise;

public sealed class RandomStreamTests
{
    private const int Draws = 60_000;

    [Fact]
    public void Every_subset_is_equally_likely() => AssertUniform(35, stream =>
    {
        var chosen = new int[3];
        stream.NextSubset(7, chosen);
        return string.Join(',', chosen.Order());
    });

    [Fact]
    public void A_subset_of_everything_holds_each_number_once()
    {
        var chosen = new int[200];
        new RandomStream(default, 0).NextSubset(200, chosen);
        Assert.Equal(Enumerable.Range(0, 200), chosen.Order());
    }

    [Fact]
    public void Every_order_is_equally_likely() => AssertUniform(24, stream =>
    {
        var letters = "abcd".ToCharArray();
        stream.Shuffle<char>(letters);
        return new string(letters);
    });

    // Without rejection, a third of the remainders of this bound would come up less often.
    [Fact]
    public void Integers_are_unbiased_even_for_a_huge_bound() => AssertUniform(3, stream => stream.NextInt(3 << 29) % 3);

    [Fact]
    public void Successive_uniforms_are_independent() =>
        AssertUniform(100, stream => ((int)stream.NextUniform(5, 15), (int)(10 * stream.NextDouble())));

    [Fact]
    public void Normals_are_normal_and_independent_of_the_uniforms() =>
        AssertUniform(40, stream => ((int)(20 * Normal.CDF(0, 1, stream.NextNormal())), stream.NextBool(0.5)));

    [Fact]
    public void One_long_stream_does_not_repeat_itself()
    {
        var stream = new RandomStream(default, 0);
        Assert.Equal(1000, Enumerable.Range(0, 1000).Select(_ => stream.NextDouble()).Distinct().Count());
        Assert.Equal(200, Enumerable.Range(0, 200).Select(_ => stream.NextNormal()).Distinct().Count());
    }

    private static void AssertUniform<T>(int outcomes, Func<RandomStream, T> draw)
    {
        var counts = Enumerable.Range(0, Draws).CountBy(sample => draw(new RandomStream(new NoiseKey(1, 2, 3), sample))).ToList();
        var expected = (double)Draws / outcomes;
        Assert.Equal(outcomes, counts.Count);
        Assert.InRange(ChiSquared.CDF(outcomes - 1, counts.Sum(count => Math.Pow(count.Value - expected, 2) / expected)), 1e-5, 1 - 1e-5);
    }
}
