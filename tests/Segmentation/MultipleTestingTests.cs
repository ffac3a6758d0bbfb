using System.Text.Json;
using Certify.Methods.SegCertify;
using MathNet.Numerics.Distributions;

namespace Certify.Tests.Segmentation;

public sealed class MultipleTestingTests
{
    private static readonly (string Field, Correction Correction)[] Corrections =
        [("bonferroni", Correction.Bonferroni), ("holm", Correction.Holm), ("kFwer", Correction.KFwer)];

    [Fact]
    public void Pixels_match_the_vectors() => Assert.All(Vectors.Cases("multiple-testing", "pixels"), vector =>
    {
        var (counts, n, tau) = (vector.Get<int[]>("counts"), vector.Get<int>("n"), vector.Get<double>("tau"));
        var radius = PixelCertificate.ThresholdRadius(new SegCertifyOptions { Sigma = vector.Get<double>("sigma"), Tau = tau });
        Vectors.Close(vector.Get<double>("radius"), radius, 1e-300, 1e-9);
        Assert.All(counts.Zip(vector.Get<double[]>("pValues")), pair =>
            Vectors.Close(pair.Second, MultipleTesting.PValue(pair.First, n, tau), 1e-300, 1e-9));
        foreach (var (field, correction) in Corrections)
        {
            var least = Least(vector, MultipleTesting.Histogram(counts, n), correction);
            Assert.Equal(vector.Get<int[]>(field), Enumerable.Range(0, counts.Length).Where(pixel => counts[pixel] >= least));
        }
    });

    [Fact]
    public void Whole_images_match_the_vectors() => Assert.All(Vectors.Cases("multiple-testing", "histogram"), vector =>
    {
        var histogram = new int[vector.Get<int>("n") + 1];
        foreach (var (count, pixels) in vector.Get<int[]>("countValues").Zip(vector.Get<int[]>("pixelsWithValue")))
        {
            histogram[count] = pixels;
        }

        foreach (var (field, correction) in Corrections)
        {
            var least = Least(vector, histogram, correction);
            Assert.Equal(vector.Get<int?>($"{field}.leastCount"), least);
            Assert.Equal(vector.Get<int>($"{field}.certified"), histogram.Skip(least ?? histogram.Length).Sum());
        }
    });

    [Theory]
    [InlineData(0.75, 75)]
    [InlineData(0.95, 419)]
    public void The_smallest_n_is_where_a_unanimous_image_starts_to_pass(double tau, int smallest)
    {
        const int Pixels = 1024 * 2048;
        int? Unanimous(int n) => MultipleTesting.LeastCount([.. new int[n], Pixels], tau, 0.001, Correction.Holm, 1);

        Assert.Equal(smallest, PixelCertificate.SmallestN(new SegCertifyOptions { Tau = tau }, Pixels));
        Assert.Equal((null, smallest), (Unanimous(smallest - 1), Unanimous(smallest)));
    }

    /// <summary>The paper's Figure 2: 99 components are wrong with probability γ, and one with 5γ.</summary>
    [Fact]
    public void The_power_curves_come_in_the_papers_order()
    {
        double[] Power(double gamma, int n, int components = 100, double alpha = 0.001, int bad = 1)
        {
            var (random, power, trials) = (new Random(1), new double[5], 2000 / components);
            double[] chances = [.. Enumerable.Range(0, components).Select(place => 1 - ((place < bad ? 5 : 1) * gamma))];
            for (var trial = 0; trial < trials; trial++)
            {
                var right = Enumerable.Range(0, n).Select(_ => Array.ConvertAll(chances, chance => Bernoulli.Sample(random, chance)))
                    .ToList();
                int[] counts = [.. Enumerable.Range(0, components).Select(place => right.Sum(sample => sample[place]))];
                foreach (var correction in Enum.GetValues<Correction>())
                {
                    var options = new SegCertifyOptions { N = n, Alpha = alpha, Correction = correction };
                    var least = PixelCertificate.Of(options, MultipleTesting.Histogram(counts, n),
                        right.Count(sample => !sample.Contains(0))).LeastCount;
                    power[(int)correction] += counts.Count(count => count >= least) / (double)components / trials;
                }
            }

            return power;
        }

        const int Holm = (int)Correction.Holm, Bonferroni = (int)Correction.Bonferroni;
        const int Joint = (int)Correction.JointClass, Indiv = (int)Correction.IndivClass;
        Assert.All(Power(0, 100), power => Assert.Equal(1, power, 9));
        var (low, high, more) = (Power(0.01, 100), Power(0.07, 100), Power(0.07, 1000));
        Assert.True(low[Joint] == 0 && low[Indiv] > 0.99 && low[Holm] > 0.98);
        Assert.True(high[Holm] > high[Bonferroni] && high[Bonferroni] > high[Indiv] && high[Indiv] >= high[Joint], string.Join(' ', high));
        Assert.True(more[Holm] > 0.98 && more[Holm] > high[Holm]);

        var (few, many) = (Power(0.05, 100, 10, 0.1, bad: 0), Power(0.05, 100, 2000, 0.1, bad: 0));
        Assert.True(many[Holm] - many[Bonferroni] > few[Holm] - few[Bonferroni]);
    }

    private static int? Least(JsonElement vector, int[] histogram, Correction correction) =>
        MultipleTesting.LeastCount(histogram, vector.Get<double>("tau"), vector.Get<double>("alpha"), correction, vector.Get<int>("k"));
}
