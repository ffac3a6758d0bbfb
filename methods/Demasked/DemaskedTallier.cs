using Certify.Core.Contract;
using Certify.Engine;
using Certify.Engine.Models.Segmentation;
using Certify.Methods.Shared.Patches;
using Certify.Methods.Shared.Segmentation;

namespace Certify.Methods.Demasked;

/// <param name="Views">The masks, and in detection the plain image after them.</param>
/// <param name="Maps">The segmentations of the first views.</param>
internal sealed record DemaskedTally(int Idx, Scene Scene, int Views, IReadOnlyList<LabelRuns> Maps);

/// <summary>The views from <paramref name="First"/> up to <paramref name="End"/>.</summary>
internal sealed record DemaskedUnit(int First, int End);

/// <summary>Gathers the segmentation under each mask. A unit is one mask, or several where images are small.</summary>
internal sealed class DemaskedTallier(DemaskedOptions options, InferenceOptions inference, int classes, int batch)
    : Tallier<DemaskedTally, DemaskedUnit, LabelRuns[], MapEvidence>
{
    private const int UnitPixels = 1 << 17;

    public static int Views(DemaskedOptions options, ImageMasks masks) => masks.Count + (options.Mode == DemaskedMode.Detection ? 1 : 0);

    /// <summary>Those of the segmenter and of an inpainting model.</summary>
    public static long Passes(DemaskedOptions options, InferenceOptions inference, Shape image)
    {
        var masks = ImageMasks.For(options, Extent.Of(image));
        return (Views(options, masks) * inference.Passes(image)) + (options.Inpainter.Path is null ? 0 : masks.Count);
    }

    public override IEnumerable<DemaskedUnit> Plan(DemaskedTally tally)
    {
        var size = Math.Max(batch, UnitPixels / tally.Scene.Shape.Pixels / batch * batch);
        for (var first = tally.Maps.Count; first < tally.Views; first += size)
        {
            yield return new DemaskedUnit(first, Math.Min(first + size, tally.Views));
        }
    }

    public override DemaskedTally Merge(DemaskedTally tally, DemaskedUnit unit, LabelRuns[] partial) =>
        tally with { Maps = [.. tally.Maps, .. partial] };

    public override long Passes(DemaskedTally tally, int point) => Passes(options, inference, tally.Scene.Shape);

    public override MapEvidence Evidence(DemaskedTally tally, int point, int row, IArtifacts artifacts)
    {
        var ((labels, support), width) = (PatchCondition.Vote(options.Mode, tally.Maps, classes), tally.Scene.Shape.Width);
        return tally.Scene.Store(
            tally.Idx, MapFile.EncodeLabels(labels, width, classes), MapFile.EncodeCounts(support, width, tally.Views), artifacts);
    }
}
