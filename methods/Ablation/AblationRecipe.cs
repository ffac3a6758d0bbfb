using Certify.Core.Options;
using Certify.Engine;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Voting;

namespace Certify.Methods.Ablation;

/// <summary>Trains on inputs of which only a few random pixels or points are kept (Levine and Feizi, 2020).</summary>
internal sealed record AblationRecipe : PerturbationRecipe
{
    [Option("Pixels or points that are kept. Certify with the same.", Min = 1)]
    public int Keep { get; init; } = AblationOptions.DefaultKeep;

    [Option("The value of hidden pixels. Certify with the same.", Min = -1e6, Max = 1e6)]
    public double Fill { get; init; }

    [Option("How the model is shown what is hidden. By default fill, or points for point clouds.")]
    public AblationEncoding? Encoding { get; init; }

    protected override ModelNeeds Needs(Shape data) =>
        new AblationNoise(Keep, Fill, Encoding ?? (AblationNoise.IsCloud(data) ? AblationEncoding.Points : AblationEncoding.Fill)).Needs;
}
