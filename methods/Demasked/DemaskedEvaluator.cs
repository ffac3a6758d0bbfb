using Certify.Core;
using Certify.Core.Contract;
using Certify.Engine;
using Certify.Methods.Shared.Patches;
using Certify.Methods.Shared.Segmentation;

namespace Certify.Methods.Demasked;

/// <summary>Masks, inpaints and segments.</summary>
internal sealed class DemaskedEvaluator(
    SegmentationSettings<DemaskedOptions> settings, SegmentationFacts facts, int batch, IWorkspace workspace)
    : Evaluator<DemaskedTally, DemaskedUnit, LabelRuns[]>
{
    private readonly DemaskedOptions _options = settings.Method;
    private readonly Demasker _demasker = new(settings.Method, workspace);

    public SegmentationWorker Worker { get; } = SegmentationWorker.Open(settings, facts, batch, workspace);

    /// <summary>The masks for an image, if they can certify anything and can be held.</summary>
    /// <exception cref="ItemFailedException">They cannot.</exception>
    public static ImageMasks Masks(DemaskedOptions options, Shape image)
    {
        var masks = ImageMasks.For(options, Extent.Of(image));
        PatchCondition.Needed(options, masks.Count, masks.Reach);
        var most = Math.Min(PixelVote.MaxMaps, Scene.MaxHeldPixels / image.Pixels);
        return masks.Count <= most
            ? masks
            : throw new ItemFailedException($"{masks.Count:N0} masks are too many for an image of {masks.Image}. The most is {most:N0}.");
    }

    public override IReadOnlyList<Subject> Identify(int item) => [Worker.Data.Identify(item)];

    public override DemaskedTally Start(int item)
    {
        var scene = Worker.Describe(item);
        return new DemaskedTally(Worker.Data.Identify(item).Idx, scene, DemaskedTallier.Views(_options, Masks(_options, scene.Shape)), []);
    }

    public override LabelRuns[] Evaluate(int item, DemaskedUnit unit) => Segment(Worker.Read(item), unit);

    public LabelRuns[] Segment(Sample image, DemaskedUnit unit)
    {
        var (masks, maps) = (ImageMasks.For(_options, Extent.Of(image.Shape)), new List<LabelRuns>());
        Worker.Segment(image.Shape, unit.First, unit.End, Write, (_, labels) => maps.Add(LabelRuns.Of(labels)));
        return [.. maps];

        void Write(int view, Span<float> input)
        {
            if (view < masks.Count)
            {
                _demasker.Write(image, masks.Visible(view), input);
            }
            else
            {
                image.Values.CopyTo(input);
            }
        }
    }

    public override void Dispose()
    {
        Worker.Dispose();
        _demasker.Dispose();
    }
}
