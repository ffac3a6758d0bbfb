using Certify.Core.Options;
using Certify.Engine.Data;
using Certify.Engine.Training;
using Certify.Engine.Training.Data;
using static TorchSharp.torch;

namespace Certify.Methods.Gaussian.Training;

/// <summary>A recipe for models that are certified under Gaussian noise. As in certification, the noise is not clipped.</summary>
internal abstract record NoiseRecipe : Recipe
{
    [Option("The deviation of the noise, with pixels in [0, 1]. Certify with the same.", Above = 0)]
    public double Sigma { get; init; } = 0.25;

    public override void Check(TrainingSet data, Findings findings)
    {
        if (data.Kind == InputKind.Pixels && Sigma > 4)
        {
            findings.Warn("recipe.sigma", $"recipe.sigma = {Sigma} drowns the image: pixels are in [0, 1]. Did you mean {Sigma}/255?");
        }
    }

    public override Batch Perturb(Batch batch, TrainingStep at) =>
        batch with { Inputs = batch.Inputs.add(UnitNoise(batch.Inputs, at), Sigma) };

    /// <summary>Noise of deviation 1. Of a point cloud, only the coordinates get any.</summary>
    protected static Tensor UnitNoise(Tensor inputs, TrainingStep at)
    {
        var noise = randn_like(inputs);
        if (at.Data.AreClouds)
        {
            noise.slice(1, Engine.Data.Segmentation.Clouds.Coordinates, noise.shape[1], 1).zero_();
        }

        return noise;
    }
}
