using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Prediction;
using Point = Certify.Methods.Shared.Inspection.Settings<Certify.Methods.Shared.Patches.MaskingOptions>;

namespace Certify.Methods.PatchCleanser;

/// <summary>Double masking without its certificate: a pass for each mask, and pairs of masks only where those disagree.</summary>
internal sealed class PatchCleanserPredictor(PatchCleanserMethod method) : Predictor<Point, ClassifierFacts>(method)
{
    public override (InspectionResult Inspection, ClassifierFacts Facts) Inspect(
        IReadOnlyList<Point> points, IWorkspace workspace, Findings findings)
    {
        var (inspection, facts) = method.Inspect(points, workspace, findings);
        return (inspection with { Notes = [points[0].Method.For(facts.Shape).Note] }, facts);
    }

    public override IEvaluator Prepare(Sampling<Point, ClassifierFacts> sampling, IWorkspace workspace) =>
        method.Prepare(sampling, workspace);

    public override ITallier CreateTallier(Sampling<Point, ClassifierFacts> sampling)
    {
        var masks = sampling.Shared.Method.For(sampling.Facts.Shape);
        return new PatchCleanserTallier(masks.Pairs, masks.UnitViews(sampling.Inspection.Batch)) { Certifies = false };
    }

    public override ICertifier CreateCertifier(Point point, Sampling<Point, ClassifierFacts> sampling)
    {
        var masks = point.Method.For(sampling.Facts.Shape);
        return new ClassCertifier<MaskEvidence>(
            evidence => DoubleMasking.Predict(evidence.OneMask, mask => evidence.Agreeing[mask] == masks.Pairs.RowLength).Label,
            $"that of double masking with {masks.Pairs.Masks} masks for a {masks.Patch} patch");
    }
}
