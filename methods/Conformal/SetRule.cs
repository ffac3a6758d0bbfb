using Certify.Core.Statistics;
using Certify.Methods.Conformal.Scoring;
using Certify.Methods.Shared.PredictionSets;

namespace Certify.Methods.Conformal;

/// <summary>
/// From scores to sets. Φ⁻¹ of a score's mean under Gaussian noise moves by at most ε/σ within an ℓ2 ball of radius ε, so RSCP raises
/// the threshold by that much (Gendler et al., 2022, theorem 1). Means are only estimated, though. RSCP+ (Yan, Romano and Weng, 2024)
/// spends β on the error of the clean input's mean and β on that of the attacked one's, so that its set holds the true label with
/// probability at least 1 − α, over the calibration items, the test input and the noise.
/// </summary>
internal sealed class SetRule(ConformalOptions options)
{
    /// <summary>What the Monte Carlo bounds take of alpha.</summary>
    public decimal BoundsLevel => options.UsedVariant == Variant.RscpPlus ? 2 * (decimal)options.Beta : 0;

    /// <summary>The level of the calibration quantile.</summary>
    public decimal Level => (decimal)options.Alpha - BoundsLevel;

    public double Hoeffding => Core.Statistics.Hoeffding.Width(options.N, options.Beta);

    /// <summary>Infinite where every label is kept.</summary>
    /// <param name="calibration">The true labels' scores, rising.</param>
    public double Threshold(double[] calibration) => Raise(ConformalQuantile.Of(calibration, Level));

    public double Raise(double quantile) => double.IsInfinity(quantile) ? quantile : options.UsedVariant switch
    {
        Variant.Rscp => Shift(quantile, options.Epsilon),
        Variant.RscpPlus => Shift(Math.Min(1, quantile + Hoeffding), options.Epsilon),
        _ => quantile,
    };

    /// <summary>What a test input's labels set against the threshold: their scores, or for RSCP+ lower bounds on them.</summary>
    public double[] Values(ScoreEvidence evidence) => options.UsedVariant == Variant.RscpPlus
        ? [.. evidence.Scores.Select((mean, label) => mean - Width(evidence.Variances![label]))]
        : evidence.Scores;

    public double Width(double variance) =>
        options.Bound == MeanBound.Hoeffding ? Hoeffding : EmpiricalBernstein.Width(variance, options.N, options.Beta);

    /// <summary>
    /// The coverage that an attacker could leave to smoothed sets whose threshold is not raised (Gendler et al., theorem 2).
    /// It is an estimate: the true figure is about as often below it as above.
    /// </summary>
    public double WorstCaseCoverage(double[] calibration)
    {
        var quantile = ConformalQuantile.Of(calibration, (decimal)options.Alpha);
        return double.IsInfinity(quantile) ? 1
            : ConformalQuantile.CountUpTo(calibration, Shift(quantile, -options.Epsilon)) / (calibration.Length + 1.0);
    }

    // Φ(Φ⁻¹(q)) can round to below q, which would drop the very label that set the quantile.
    private double Shift(double score, double distance) => distance == 0 ? score
        : Math.Max(distance > 0 ? score : 0, Normal.Cdf(Normal.Quantile(score) + (distance / options.Noise)));
}
