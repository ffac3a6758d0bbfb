using Certify.Core.Statistics;
using CsCheck;

namespace Certify.Tests.Statistics;

public sealed class BinomialBoundTests
{
    [Fact]
    public void Clopper_Pearson_bounds_match_the_vectors()
    {
        foreach (var c in Vectors.Cases("clopper-pearson"))
        {
            var (k, n, alpha) = (c.Get<long>("k"), c.Get<long>("n"), c.Get<double>("alpha"));
            Vectors.Close(c.Get<double>("lower"), ClopperPearson.Lower(k, n, alpha), 0, 1e-10);
            Vectors.Close(c.Get<double>("upper"), ClopperPearson.Upper(k, n, alpha), 0, 1e-10);
            Vectors.Close(c.Get<double>("oneMinusLower"), ClopperPearson.Upper(n - k, n, alpha), 0, 1e-10);
            Assert.True(ClopperPearson.Lower(k, n, alpha) <= c.Get<double>("lower"), $"The lower bound of {k} in {n} was rounded up.");
            Assert.True(ClopperPearson.Upper(k, n, alpha) >= c.Get<double>("upper"), $"The upper bound of {k} in {n} was rounded down.");
        }
    }

    [Fact]
    public void The_lower_bound_is_where_the_tail_reaches_alpha() =>
        Gen.Select(Gen.Double[0, 7], Gen.Double[0, 1], Gen.Double[-30, -0.01]).Sample(
            (digits, share, exponent) =>
            {
                var (n, alpha) = ((long)Math.Pow(10, digits), Math.Pow(10, exponent));
                var k = Math.Max(1, (long)Math.Round(share * n));
                Assert.InRange(Binomial.AtLeast(k, n, ClopperPearson.Lower(k, n, alpha)) / alpha, 1 - 1e-6, 1 + 1e-9);
            },
            seed: "0000000000a1",
            iter: 2000,
            threads: 1);

    [Theory]
    [InlineData(1, 0.5)]
    [InlineData(40, 0.03)]
    [InlineData(200, 0.75)]
    [InlineData(12, 0.0)]
    [InlineData(12, 1.0)]
    public void Tails_equal_those_of_trials_added_one_by_one(int n, double p)
    {
        double[] law = [1];
        while (law.Length <= n)
        {
            law = [.. law.Append(0).Zip(law.Prepend(0), (miss, hit) => (miss * (1 - p)) + (hit * p))];
        }

        for (var k = 0; k <= n; k++)
        {
            Vectors.Close(law[k], Binomial.Mass(k, n, p), 0, 1e-11);
            Vectors.Close(law[k..].Sum(), Binomial.AtLeast(k, n, p), 0, 1e-11);
            Vectors.Close(law[..(k + 1)].Sum(), Binomial.AtMost(k, n, p), 0, 1e-11);
        }

        Assert.Equal(Enumerable.Range(0, n + 2).First(k => law[k..].Sum() <= 0.01), Binomial.CriticalCount(n, p, 0.01));
    }

    [Fact]
    public void Two_class_bounds_match_the_vectors()
    {
        foreach (var c in Vectors.Cases("t-certify"))
        {
            var (counts, a) = (c.Get<int[]>("counts"), c.Get<int>("candidate"));
            var rival = counts.Where((_, j) => j != a).Max();
            var bounds = TwoClassBounds.Of(counts[a], rival, counts.Sum(), c.Get<double>("alpha"), c.Get<double>("split"));
            Vectors.Close(c.Get<double>("pALower"), bounds.PA, 0, 1e-9);
            Vectors.Close(c.Get<double>("pBUpper"), bounds.PB, 0, 1e-9);
            Vectors.Close(
                c.Get<double?>("radius"), bounds.PA > bounds.PB ? c.Get<double>("sigma") / 2 * bounds.GaussianMargin : null, 1e-9);
        }
    }

    [Fact]
    public void The_empirical_Bernstein_bound_matches_the_vectors()
    {
        foreach (var c in Vectors.Cases("margin-bounds", "mean"))
        {
            var x = c.Get<double[]>("values");
            Vectors.Close(
                c.Get<double>("bernstein"), EmpiricalBernstein.Lower(x.Sum(), x.Sum(v => v * v), x.Length, c.Get<double>("alpha")), 1e-9);
        }
    }
}
