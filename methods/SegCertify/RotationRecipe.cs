using Certify.Core.Options;
using Certify.Engine;
using Certify.Engine.Training.Data;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Voting;

namespace Certify.Methods.SegCertify;

/// <summary>Trains on point clouds under the rotations that they are certified with.</summary>
internal sealed record RotationRecipe : PerturbationRecipe
{
    [Option("The deviation of the angle, in degrees. Certify with the same.", Above = 0)]
    public required double Sigma { get; init; }

    [Option("The axis of the rotations.")]
    public RotationAxis Axis { get; init; } = RotationAxis.Z;

    public override IReadOnlyList<string> Tasks => [SegmentationTask.Name];

    public override string DefaultArchitecture => "pointnet-parts";

    public override void Check(TrainingSet data, Findings findings)
    {
        if (!data.AreClouds)
        {
            findings.Error("recipe", "The recipe rotation turns point clouds, and the data holds images. Use the recipe gaussian.");
        }
    }

    protected override ModelNeeds Needs(Shape data) =>
        SegCertifyNoise.Needs(new SegCertifyOptions { Noise = SmoothingNoise.Rotation, Sigma = Sigma, Axis = Axis }, clouds: true);
}
