using Certify.Methods.AdversarialConformal;
using Certify.Methods.Conformal;
using Certify.Methods.Conformal.Attack;
using Certify.Methods.Shared.PredictionSets;

namespace Certify.Tests.Conformal;

public sealed class SetStatisticsTests
{
    [Fact]
    public void Leaving_each_score_out_in_turn_covers_the_promised_share_even_with_ties()
    {
        var random = new Random(1);
        for (var trial = 0; trial < 300; trial++)
        {
            var (count, alpha, levels) = (random.Next(1, 60), random.Next(1, 99) / 100m, trial % 2 == 0 ? 5 : int.MaxValue);
            double[] scores = [.. Enumerable.Range(0, count).Select(_ => (double)random.Next(levels) / levels).Order()];
            var covered = scores.Where((score, left) =>
                score <= ConformalQuantile.Of([.. scores[..left], .. scores[(left + 1)..]], alpha)).Count();
            Assert.InRange(covered, count * (1 - alpha), levels == 5 ? count : (count * (1 - alpha)) + 1);
        }
    }

    // scipy's betabinom.ppf(0.98, tested, n + 1 - rank, rank), and for RSCP+ binom.ppf(0.995, tested, 0.002) more.
    [Theory]
    [InlineData(200, 200, 0, 33)]
    [InlineData(9, 30, 0, 12)]
    [InlineData(25_000, 25_000, 0, 2639)]
    [InlineData(200, 200, 0.125, 35)]
    public void The_allowed_misses_are_those_of_a_beta_binomial(int calibrating, int tested, double epsilon, int allowed) =>
        Assert.Equal(allowed, new CoverageTest(calibrating, new SetRule(new() { Epsilon = epsilon })).Allowed(tested));

    [Fact]
    public void The_worst_case_counts_the_scores_that_stay_under_the_quantile_after_a_shift()
    {
        // The quantile is 0.9, and Φ(Φ⁻¹(0.9) − 0.5) is 0.783.
        double[] scores = [.. Enumerable.Range(1, 99).Select(rank => rank / 100.0)];
        Assert.Equal(0.78, new SetRule(new() { Variant = Variant.Smoothed }).WorstCaseCoverage(scores));
    }

    [Theory]
    [InlineData(new[] { 90, 90, 99, 93, 90, 87, 80 }, 4, "(3, 5)")]
    [InlineData(new[] { 90, 90, 90, 99, 90, 80, 80 }, 4, "(4, 4)")]
    [InlineData(new[] { 90, 99, 90, 90, 80, 80, 80 }, 4, "(2, 3)")]
    [InlineData(new[] { 99, 99, 99, 80, 80, 80, 80 }, 4, "")]
    public void The_band_is_unbroken_and_prefers_the_calibration_strength(int[] covered, double epsilon, string band) => Assert.Equal(
        band,
        new StrengthCurve(epsilon, [0, 1, 2, 3, 4, 5, 6], [.. covered.Select(count => new SetTotals(100, count, 0))]).Band(0.9, 0.03)
            .ToString());
}
