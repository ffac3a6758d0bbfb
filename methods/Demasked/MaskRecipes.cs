using Certify.Core.Options;
using Certify.Engine;
using Certify.Engine.Noise;
using Certify.Engine.Training;
using Certify.Engine.Training.Data;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Patches;
using Certify.Methods.Shared.Voting;

namespace Certify.Methods.Demasked;

/// <summary>A recipe that hides part of each image by one of the method's masks, drawn at random.</summary>
internal abstract record MaskRecipe : PerturbationRecipe
{
    [Option("The mode whose masks are drawn.")]
    public DemaskedMode Mode { get; init; }

    [Option("The layout of the masks.")]
    public MaskScheme Scheme { get; init; }

    [Option("The patch that the masks are made for, as in the method. A share is one of the training window's area.")]
    public PatchSize? Patch { get; init; }

    [Option("The number of masks, as in the method.", Min = 1, Max = Shared.Segmentation.PixelVote.MaxMaps)]
    public int? Masks { get; init; }

    [Option("The pixel value of what a mask hides.", Min = 0, Max = 1)]
    public double Fill { get; init; }

    private DemaskingOptions Masking => new() { Mode = Mode, Scheme = Scheme, Patch = Patch, Masks = Masks };

    public override void Check(TrainingSet data, Findings findings) => Masking.Check(findings, "recipe");

    protected bool[] Draw(ref RandomStream random, Shape image)
    {
        var masks = ImageMasks.For(Masking, Extent.Of(image));
        return masks.Visible(random.NextInt(masks.Count));
    }
}

/// <summary>Trains a segmenter on masked and inpainted images, as it will meet them.</summary>
internal sealed record DemaskedRecipe : MaskRecipe
{
    [Option("What fills the hidden pixels.")]
    public BuiltInInpainter Inpainter { get; init; }

    [Option("The share of images that stay unmasked. Detection also runs the model on those.", Min = 0, Max = 1)]
    public double Clean { get; init; } = 0.25;

    public override IReadOnlyList<string> Tasks => [SegmentationTask.Name];

    public override string DefaultArchitecture => "unet";

    protected override ModelNeeds Needs(Shape data) => new()
    {
        Noise = (key, sample, image, demasked) =>
        {
            var random = new RandomStream(key, sample);
            if (random.NextBool(Clean))
            {
                image.Values.CopyTo(demasked);
                return;
            }

            var visible = Draw(ref random, image.Shape);
            Demasker.Hide(image.Values, visible, (float)Fill, demasked);
            if (Inpainter == BuiltInInpainter.Smooth)
            {
                SmoothInpainter.Fill(demasked, visible, image.Shape);
            }
        },
    };
}

/// <summary>Trains an inpainter on the absolute error of the hidden pixels. It needs no labels.</summary>
internal sealed record InpainterRecipe : MaskRecipe
{
    public override IReadOnlyList<string> Tasks => [SegmentationTask.Name, ClassificationTask.Name];

    public override string DefaultArchitecture => "inpainter";

    public override Learner Start(TrainingContext context) => new InpainterLearner(this, context);

    public override Graded Loss(Batch batch, TrainingStep at)
    {
        var masked = Perturb(batch, at).Inputs;
        var (filled, hidden) = (at.Model.Forward(masked), masked.narrow(1, -1, 1));
        return filled.shape.SequenceEqual(batch.Inputs.shape)
            ? new Graded(((filled - batch.Inputs).abs() * hidden).mean() / hidden.mean().clamp_min(1e-6), null, batch.Targets)
            : throw new Core.InputException(
                "The recipe inpainter trains a model from an image and its mask to an image. Use architecture: inpainter.");
    }

    protected override ModelNeeds Needs(Shape data) => new()
    {
        InputShape = image => image with { Channels = image.Channels + 1 },
        Noise = (key, sample, image, masked) =>
        {
            var random = new RandomStream(key, sample);
            var visible = Draw(ref random, image.Shape);
            Demasker.Hide(image.Values, visible, (float)Fill, masked);
            Demasker.Hide(new float[visible.Length], visible, fill: 1, masked[image.Shape.Length..]);
        },
    };

    private sealed class InpainterLearner(Recipe recipe, TrainingContext context) : GradientLearner(recipe, context)
    {
        public override Graded Validate(Batch batch, TrainingStep at) => Loss(batch, at);
    }
}
