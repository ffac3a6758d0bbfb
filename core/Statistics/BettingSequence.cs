namespace Certify.Core.Statistics;

/// <summary>
/// A lower bound on the mean of independent values in [0, 1] that holds after every value at once, with probability 1 − alpha:
/// the predictable plug-in empirical-Bernstein sequence (Waudby-Smith and Ramdas, 2024, theorem 2). The order of the values matters.
/// </summary>
/// <remarks>
/// It is made of doubles alone, so an array of them can travel as an array of doubles. The default is the empty sequence.
/// </remarks>
internal struct BettingSequence
{
    private double _count;
    private double _sum;
    private double _squaredDeviations;
    private double _stake;
    private double _gain;

    /// <summary>Σλ at the step that gave the best bound.</summary>
    public double BestStake { get; private set; }

    /// <summary>Σ(λx − (x − μ)²ψ(λ)) at the step that gave the best bound.</summary>
    public double BestGain { get; private set; }

    public static double Lower(double stake, double gain, double alpha) => stake > 0 ? Math.Max(0, (gain + Math.Log(alpha)) / stake) : 0;

    /// <param name="logLevel">ln(1/α), the same at every step.</param>
    /// <param name="n">The sample size that the bets are tuned to; null for open-ended sampling.</param>
    public void Add(double x, double logLevel, long? n)
    {
        var t = ++_count;
        var (mean, variance) = ((0.5 + _sum) / t, (0.25 + _squaredDeviations) / t);
        var bet = Math.Min(0.5, Math.Sqrt(2 * logLevel / ((n ?? (t * Math.Log(1 + t))) * variance)));
        _stake += bet;
        _gain += (bet * x) - ((x - mean) * (x - mean) * (-Math.Log(1 - bet) - bet));
        if (BestStake == 0 || (_gain - logLevel) * BestStake > (BestGain - logLevel) * _stake)
        {
            (BestStake, BestGain) = (_stake, _gain);
        }

        _sum += x;
        var deviation = x - ((0.5 + _sum) / (t + 1));
        _squaredDeviations += deviation * deviation;
    }
}
