using Certify.Core.Statistics;
using Certify.Methods.Saliency;
using Certify.Methods.Saliency.Maps;
using Torch = TorchSharp.torch;

namespace Certify.Tests.Saliency;

public sealed class SaliencyVectorTests
{
    private static readonly Func<double, double, bool> Close = (expected, actual) => Math.Abs(expected - actual) < 1e-9;

    [Fact]
    public void The_transforms_match_the_vectors() => Assert.All(Vectors.Cases("saliency", "transform"), vector =>
    {
        foreach (var kind in Enum.GetValues<TransformKind>())
        {
            var options = new SaliencyOptions { Transform = kind, Tau = vector.Get<double>("tau"), Gamma = vector.Get<double>("gamma") };
            var expected = vector.Get<double[]>($"expected.{kind.ToString().ToLowerInvariant()}");
            Assert.Equal(expected, Apply(options.Map, vector.Get<double[]>("gradient")), Close);
        }
    });

    [Fact]
    public void The_Hoeffding_widths_match_the_vectors() => Assert.All(Vectors.Cases("saliency", "hoeffding_width"), vector =>
    {
        var n = vector.Get<int>("samples");
        var bounds = new MapBounds(vector.Get<int>("elements"), n, 1 - vector.Get<double>("confidence"), binary: false);
        Vectors.Close(vector.Get<double>("expected.c"), Normal.Cdf(bounds.UpperProbit(0)), 1e-9);
    });

    [Theory]
    [InlineData("hoeffding")]
    [InlineData("clopper_pearson")]
    public void The_certificates_match_the_vectors(string bound) => Assert.All(Vectors.Cases("saliency", "certificate"), vector =>
    {
        var (sums, radius, sigma) = (vector.Get<double[]>("counts"), vector.Get<double>("rho"), vector.Get<double>("sigma"));
        var bounds = new MapBounds(sums.Length, vector.Get<int>("samples"), 1 - vector.Get<double>("confidence"), bound != "hoeffding");
        var (certificate, expected) = (new TopKCertificate(sums, bounds, sigma), vector.GetProperty("expected").GetProperty(bound));

        Assert.Equal(expected.Get<double[]>("lower"), sums.Select(sum => Normal.Cdf(bounds.LowerProbit(sum))), Close);
        Assert.Equal(expected.Get<double[]>("upper"), sums.Select(sum => Normal.Cdf(bounds.UpperProbit(sum))), Close);
        Assert.Equal(
            expected.Get<double[]>("floor"), sums.Select(sum => Normal.Cdf(bounds.LowerProbit(sum) - (2 * radius / sigma))), Close);
        Assert.Equal(expected.Get<int>("overlap"), certificate.Overlap(vector.Get<int>("k"), radius));
        Assert.Equal(expected.Get<int[]>("rank"), certificate.Ranks(radius));
    });

    [Fact]
    public void Overlaps_and_ranks_are_the_worst_over_every_extreme_movement_of_the_elements()
    {
        var random = new Random(3);
        for (var trial = 0; trial < 100; trial++)
        {
            double[] sums = [.. Enumerable.Range(0, 6).Select(_ => 100.0 * random.Next(11))];
            var (bounds, radius, k) = (new MapBounds(6, 1000, 0.05, trial % 2 == 0), 0.5 * random.NextDouble(), random.Next(1, 7));
            var (certificate, top) = (new TopKCertificate(sums, bounds, sigma: 1), new TopSet(sums, k));
            var maps = Enumerable.Range(0, 64).Select(rising => sums.Select((sum, element) =>
                ((rising >> element) & 1) == 1 ? bounds.UpperProbit(sum) + radius : bounds.LowerProbit(sum) - radius).ToArray()).ToList();

            // Ties count against the certificate.
            int Overlap(double[] map) =>
                Enumerable.Range(0, 6).OrderByDescending(element => map[element]).ThenBy(top.Contains).Take(k).Count(top.Contains);
            Assert.Equal(maps.Min(Overlap), certificate.Overlap(k, radius));
            Assert.Equal(
                sums.Select((_, element) => maps.Max(map => map.Count(value => value >= map[element]))), certificate.Ranks(radius));
        }
    }

    [Fact]
    public void The_soft_transforms_of_the_attack_agree_with_the_certified_ones_away_from_the_cut()
    {
        using var scope = Torch.NewDisposeScope();
        double[] gradient = [0.01, -9, 0, 6, -0.02, 4, -3, 0.03, 0.01, -0.01];
        foreach (var kind in Enum.GetValues<TransformKind>())
        {
            var transform = new SaliencyOptions { Transform = kind, Tau = 0.4, Gamma = 0.2 }.Map;
            var soft = transform.Soft(Torch.tensor(gradient).reshape(1, -1)).data<double>().ToArray();
            Assert.Equal(Apply(transform, gradient), soft, (hard, smooth) => Math.Abs(hard - smooth) < 1e-3);
        }
    }

    private static double[] Apply(MapTransform transform, double[] gradient)
    {
        var (ranked, sums) = (new RankedGradient(gradient.Length), new double[gradient.Length]);
        ranked.Load<double>(gradient);
        transform.AddTo(sums, ranked);
        return sums;
    }
}
