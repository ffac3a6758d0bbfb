using Certify.Core.Options;
using Certify.Engine.Training;
using Certify.Engine.Training.Data;

namespace Certify.Methods.Shared.Patches.Training;

/// <summary>Random cutout (DeVries and Taylor, 2017): squares whose centres are uniform over the image are hidden.</summary>
internal sealed record CutoutRecipe : MaskingRecipe
{
    [Option("What each hole hides, less where it overhangs the image: pixels a side, [height, width], or a share of the area.")]
    public PatchSize Size { get; init; } = PatchSize.Percent(25);

    [Option("Holes in each input.", Min = 1, Max = 64)]
    public int Holes { get; init; } = 2;

    public override Batch Perturb(Batch batch, TrainingStep at)
    {
        var (image, random, inputs) = (Extent.Of(at.Data.Shape), new Random(at.Seed), batch.Inputs);
        var size = Size.In(image);
        Region Draw(int _) =>
            new(random.Next(image.Height) - (size.Height / 2), random.Next(image.Width) - (size.Width / 2), size.Height, size.Width);

        for (var hole = 0; hole < Holes; hole++)
        {
            inputs = inputs.masked_fill(Inside([.. Enumerable.Range(0, (int)batch.Count).Select(Draw)], inputs), Fill);
        }

        return batch with { Inputs = inputs };
    }
}
