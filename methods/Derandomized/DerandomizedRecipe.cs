using Certify.Core.Options;
using Certify.Engine;
using Certify.Engine.Training.Data;
using Certify.Methods.Shared.Hiding;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Patches;
using Certify.Methods.Shared.Voting;

namespace Certify.Methods.Derandomized;

/// <summary>Trains on one band of each input, at a random start (Levine and Feizi, 2020).</summary>
internal sealed record DerandomizedRecipe : PerturbationRecipe
{
    [Option("What is kept of an image. Certify with the same.")]
    public BandShape Shape { get; init; } = BandShape.Column;

    [Option("The band's width in pixels. Certify with the same.", Min = 1)]
    public int Band { get; init; } = DerandomizedOptions.DefaultBand;

    [Option("How the model is shown what is hidden.")]
    public PixelEncoding Encoding { get; init; } = PixelEncoding.Fill;

    [Option("The value of hidden pixels. Certify with the same.", Min = -1e6, Max = 1e6)]
    public double Fill { get; init; }

    public override IReadOnlyList<string> Tasks => [ClassificationTask.Name];

    public override void Check(TrainingSet data, Findings findings) =>
        _ = new BandGrid(Extent.Of(data.Shape), Shape, Band, stride: 1, "recipe");

    protected override ModelNeeds Needs(Shape data) => RandomBand.Needs(Shape, Band, new HiddenPixels(Fill, Encoding), "recipe");
}
