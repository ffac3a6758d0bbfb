using Certify.Engine.Training;
using Certify.Methods.Bayesian.Networks;
using Certify.Methods.Bayesian.Posteriors;
using static TorchSharp.torch;

namespace Certify.Methods.Bayesian.Training;

/// <summary>Fits independent Gaussians to the posterior raised to the power 1/temperature. The network holds their mean.</summary>
internal abstract class VariationalLearner : PosteriorLearner
{
    protected VariationalLearner(VariationalRecipe recipe, TrainingContext context)
        : base(recipe, context)
    {
        // Each layer widens a box's bounds by about the root of its fan-in, so the default leaves them a like width in any network.
        var paths = Layers.OfType<Affine>().Aggregate(1.0, (product, layer) => product * layer.FanIn);
        (Warmup, Temperature) = (recipe.Warmup, recipe.Temperature ?? Math.Max(1e-20, 0.01 / paths));
    }

    protected double Warmup { get; }

    protected double Temperature { get; }

    public override IEnumerable<KeyValuePair<string, Tensor>> Finish() => [new(PosteriorFile.StdTensor, Deviations().detach())];

    protected abstract Tensor Deviations();
}
