using Certify.Core.Options;
using Certify.Engine;
using Certify.Engine.Data;
using Certify.Engine.Data.Segmentation;
using Certify.Engine.Training;
using Certify.Engine.Training.Data;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Voting;

namespace Certify.Methods.SegCertify;

/// <summary>Trains a segmenter under the Laplace noise that it is certified with. In a cloud, only the coordinates get noise.</summary>
internal sealed record LaplaceRecipe : PerturbationRecipe
{
    [SigmaOption("The noise's standard deviation, which is √2 times its scale. Certify with the same.")]
    public double Sigma { get; init; } = 0.25;

    public override IReadOnlyList<string> Tasks => [SegmentationTask.Name];

    public override void Check(TrainingSet data, Findings findings)
    {
        if (data.Kind == InputKind.Pixels)
        {
            VotingChecks.CheckSigma("recipe.sigma", Sigma, findings);
        }
    }

    public override Batch Perturb(Batch batch, TrainingStep at)
    {
        var noisy = base.Perturb(batch, at);
        if (at.Data.AreClouds)
        {
            var others = batch.Inputs.shape[1] - Clouds.Coordinates;
            noisy.Inputs.narrow(1, Clouds.Coordinates, others).copy_(batch.Inputs.narrow(1, Clouds.Coordinates, others));
        }

        return noisy;
    }

    protected override ModelNeeds Needs(Shape data) => ModelNeeds.Laplace(Sigma);
}
