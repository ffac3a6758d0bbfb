using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Summaries;
using Certify.Engine.Models;
using Certify.Methods.Shared.Comparisons;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Patches;
using Certify.Methods.Shared.Segmentation;
using Point = Certify.Methods.Shared.Segmentation.SegmentationSettings<Certify.Methods.Demasked.DemaskedOptions>;

namespace Certify.Methods.Demasked;

/// <summary>Demasked Smoothing. The certificates are in <see cref="PatchCondition"/>, and the masks in <see cref="ImageMasks"/>.</summary>
internal sealed class DemaskedMethod : Method<Point, SegmentationFacts>
{
    public override MethodDescription Description { get; } =
        new("demasked", "segmentation", "a patch of bounded size, anywhere", "Yatsura, Sakmann, Hua, Hein and Metzen, 2023");

    public override IReadOnlyList<string> Recipes => ["standard", "demasked", "inpainter"];

    public override IReadOnlyList<IMethod> Companions => [new DemaskedAttack(), new DemaskedPredictor(this)];

    public override void Check(Point settings, Findings findings)
    {
        settings.Inference.Check(findings);
        settings.Method.Check(findings);
        settings.Method.Inpainter.Check(findings);
    }

    public override (InspectionResult Inspection, SegmentationFacts Facts) Inspect(
        IReadOnlyList<Point> points, IWorkspace workspace, Findings findings)
    {
        var (point, options) = (points[0], points[0].Method);
        var found = SegmentationInspection.Of(point, Needs, workspace, findings);
        var image = found.Trials.MaxBy(trial => trial.Shape.Pixels)!;
        options.UsedPatch.Within(Extent.Of(image.Shape));
        ImageMasks masks;
        try
        {
            masks = DemaskedEvaluator.Masks(options, image.Shape);
        }
        catch (ItemFailedException error)
        {
            throw new InputException(error.Message, error);
        }

        using var demasker = new Demasker(options, workspace);
        demasker.Check(image, masks.Visible(0));
        if (!masks.Visible(masks.Count - 1).Contains(true))
        {
            findings.Warn("method.patch", $"A patch of {masks.Patch} leaves some masks nothing to show of an image of {masks.Image}, "
                + "so few pixels will be certified.");
        }

        var (inspection, facts) = found.Result(
            shape => DemaskedTallier.Passes(options, point.Inference, shape),
            $"An image of {masks.Image} has {masks.Count} masks, against a patch of {masks.Patch}.");
        InputHash[] inpainter = options.Inpainter.Model is { } model
            ? [ModelLoader.Hash(model, workspace.Files, InpainterOptions.Key)]
            : [];
        return (inspection with { Inputs = [.. inspection.Inputs, .. inpainter] }, facts);
    }

    public override IEvaluator Prepare(Sampling<Point, SegmentationFacts> sampling, IWorkspace workspace) =>
        new DemaskedEvaluator(sampling.Shared, sampling.Facts, sampling.Inspection.Batch, workspace);

    public override ITallier CreateTallier(Sampling<Point, SegmentationFacts> sampling) =>
        new DemaskedTallier(sampling.Shared.Method, sampling.Shared.Inference, sampling.Facts.Classes, sampling.Inspection.Batch);

    public override ICertifier CreateCertifier(Point point, Sampling<Point, SegmentationFacts> sampling) =>
        new DemaskedCertifier(point.Method, sampling.Facts, sampling.Inspection.ClassNames);

    public override Figures Compare(IReadOnlyList<(Point Settings, PointSummary Summary)> points)
    {
        IReadOnlyList<Plot> ByPatch(string metric, string title) => PointCurves.Of(
            points,
            "patch",
            new Plot($"{metric.Replace('_', '-')}-by-patch", $"{title} by patch size", new("Patch area", ValueFormat.Percent),
                new(title, ValueFormat.Percent), []),
            "patch_share",
            metric).Plots;

        return new Figures
        {
            Plots = [.. ByPatch("certified_correct", "Certified and correct pixels"), .. ByPatch("cmr", "Certified mean recall")],
        };
    }

    private static ModelNeeds Needs(bool clouds) => clouds
        ? throw new InputException("The data holds point clouds, and demasked certifies images. Use segcertify.")
        : new ModelNeeds { Deterministic = true };
}
