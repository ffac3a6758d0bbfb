using Certify.Methods.Bayesian.Networks;
using Certify.Methods.Bayesian.Posteriors;

namespace Certify.Methods.Bayesian.Prediction;

/// <summary>The networks that a prediction averages, and how the work is divided.</summary>
/// <param name="Networks">Every stored sample, or so many draws from a Gaussian posterior.</param>
/// <param name="Units">The units among which they are shared out.</param>
/// <param name="Block">The inputs of an item. They meet each network together, since drawing one costs far more than a pass.</param>
/// <param name="Group">The networks that run at once.</param>
internal sealed record PredictiveFacts(BayesianFacts Posterior, int Networks, int Units, int Block, int Group)
{
    /// <summary>They leave each probability a standard error of at most 0.016.</summary>
    public const int FewestDraws = 1000;

    private const int NetworksInUnit = 250;

    // A tally keeps each unit's results.
    private const int MostUnits = 16;
    private const int MostInputs = 256;

    // 8 MB of doubles: the limit on a tally, on a group's weights and on the values of one of its layers.
    private const int MostValues = 1 << 20;

    public static PredictiveFacts Of(BayesianSettings point, BayesianFacts facts, Posterior posterior)
    {
        var networks = facts.IsGaussian ? Math.Max(FewestDraws, point.Method.N ?? 0) : facts.Samples;
        var units = Math.Min(MostUnits, ((networks - 1) / NetworksInUnit) + 1);
        var widest = posterior.Layers.Max(Values);
        var tallied = facts.IsRegression ? networks : 2L * facts.Outputs * units;
        var block = (int)Math.Clamp(MostValues / Math.Max(widest, tallied), 1, MostInputs);
        var group = (int)Math.Max(1, MostValues / Math.Max(posterior.Weights, block * widest));
        return new PredictiveFacts(facts, networks, units, block, group);
    }

    /// <summary>The first network of a unit.</summary>
    public int First(int unit) => (int)((long)unit * Networks / Units);

    // A convolution copies each window of its input.
    private static long Values(Layer layer) => Math.Max(
        Math.Max(layer.Input.Length, layer.Output.Length), layer is Affine affine ? (long)affine.FanIn * affine.Output.Pixels : 0);
}
