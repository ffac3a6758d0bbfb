using System.Collections.Concurrent;
using Certify.Core.Statistics;
using Certify.Engine.Noise;
using MathNet.Numerics;

namespace Certify.Methods.Bayesian.Masses;

/// <summary>
/// The boxes of one point on a Gaussian posterior: nested ones about the mean, then one about each sample. Their edges are in standard
/// deviations from the mean. So their masses depend on neither the input nor the model's file, and <c>verify</c> can derive them again.
/// </summary>
/// <param name="Weights">Those whose deviation is above 0.</param>
/// <param name="Centred">The half-widths of the boxes about the mean, rising.</param>
/// <param name="Margin">The half-width of each box about a sample.</param>
internal sealed record BoxFamily(long Seed, int Weights, IReadOnlyList<double> Centred, int Samples, double Margin)
{
    private const int MaxTabled = 12;
    private const int MaxTabledProducts = 1 << 26;
    private const int MaxKept = 256;

    private static readonly ConcurrentDictionary<string, Lazy<Coverage>> Kept = new();

    public int Count => Centred.Count + Samples;

    /// <summary>The half-width at which a box about the mean holds this mass.</summary>
    public static double HalfWidth(double mass, int weights) => -Normal.Quantile(-SpecialFunctions.Expm1(Math.Log(mass) / weights) / 2);

    /// <summary>
    /// The half-width at which a box about a sample holds half of the mass on average: two samples differ by √2 deviations.
    /// </summary>
    public static double DefaultMargin(int weights) => Math.Round(Math.Sqrt(2) * HalfWidth(0.5, weights), 2);

    public IEnumerable<(double Lower, double Upper)> Edges(int box) =>
        box < Centred.Count ? Enumerable.Repeat((-Centred[box], Centred[box]), Weights) : AboutSample(box - Centred.Count);

    /// <summary>The decimal logarithm of one box's mass.</summary>
    public double Log10Mass(int box) => new BoxMasses([Edges(box)], Weights, []).LogOf(0) / Math.Log(10);

    /// <summary>Worked out once in a process, for all the items and points that have these boxes.</summary>
    public Coverage Cover(Overlap overlap)
    {
        if (Kept.Count > MaxKept)
        {
            Kept.Clear();
        }

        return Kept.GetOrAdd($"{Seed} {Weights} {Samples} {Margin} {overlap} {string.Join(' ', Centred)}", _ => new(() =>
        {
            var tabled = overlap == Overlap.Best ? Math.Min(Samples, Math.Min(MaxTabled, int.Log2(MaxTabledProducts / Weights))) : 0;
            var masses = new BoxMasses(
                [.. Enumerable.Range(0, Count).Select(Edges)], Weights, [.. Enumerable.Range(Centred.Count, tabled)]);
            return new GaussianCoverage(masses, overlap, Centred.Count);
        })).Value;
    }

    private IEnumerable<(double Lower, double Upper)> AboutSample(int sample)
    {
        var random = new RandomStream(new NoiseKey(Seed, 0, 0), sample);
        for (var weight = 0; weight < Weights; weight++)
        {
            double centre = random.NextNormal();
            yield return (centre - Margin, centre + Margin);
        }
    }
}
