using Certify.Core.Options;
using Certify.Engine;
using Certify.Engine.Training.Data;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Voting;

namespace Certify.Methods.Deformation;

/// <summary>Trains on randomly deformed images (Alfarra et al., 2022).</summary>
internal sealed record DeformationRecipe : PerturbationRecipe, IDeformationOptions
{
    [Option(IDeformationOptions.KindHelp)]
    public DeformationKind Kind { get; init; }

    [Option(IDeformationOptions.RangeHelp, Min = 1e-9, Max = IDeformationOptions.MaxScale)]
    public double? Range { get; init; }

    [Option(IDeformationOptions.SigmaHelp, Min = 1e-9, Max = IDeformationOptions.MaxScale)]
    public double? Sigma { get; init; }

    [Option(IDeformationOptions.UnitHelp)]
    public LengthUnit Unit { get; init; }

    [Option(IDeformationOptions.WindowHelp, Min = 1, Max = IDeformationOptions.MaxWindow)]
    public int Window { get; init; } = 2;

    [Option(IDeformationOptions.BasisHelp)]
    public DctBasis Basis { get; init; }

    // A map would have to be deformed with its image.
    public override IReadOnlyList<string> Tasks => [ClassificationTask.Name];

    public override void Check(TrainingSet data, Findings findings) => ParameterNoise.Check(this, "recipe", findings);

    protected override ModelNeeds Needs(Shape data) => new DeformationNoise(this).Needs;
}
