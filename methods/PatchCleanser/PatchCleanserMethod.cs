using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Summaries;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Patches;

namespace Certify.Methods.PatchCleanser;

/// <summary>Double masking around any classifier. See <see cref="DoubleMasking"/> for the guarantee.</summary>
internal sealed class PatchCleanserMethod : Method<Settings<MaskingOptions>, ClassifierFacts>
{
    public const string Name = "patchcleanser";

    public override MethodDescription Description { get; } = new(
        Name, "classification", "adversarial patches", "Xiang, Mahloujifar and Mittal, 2022");

    public override IReadOnlyList<string> Recipes => ["standard", "cutout", "greedy-cutout"];

    public override IReadOnlyList<IMethod> Companions => [new PatchCleanserAttack(this), new PatchCleanserPredictor(this)];

    public override void Check(Settings<MaskingOptions> settings, Findings findings) => settings.Method.Check(findings);

    public override (InspectionResult Inspection, ClassifierFacts Facts) Inspect(
        IReadOnlyList<Settings<MaskingOptions>> points, IWorkspace workspace, Findings findings)
    {
        var inspection = ClassifierInspection.Of(points[0], new ModelNeeds { Deterministic = true }, workspace, findings);
        var masks = points[0].Method.For(inspection.Facts.Shape);
        return inspection.Result(
            masks.Pairs.Views, masks.Note, $"A certified image costs {masks.Pairs.Views:N0} passes; most others cost far fewer.");
    }

    public override IEvaluator Prepare(Sampling<Settings<MaskingOptions>, ClassifierFacts> sampling, IWorkspace workspace) =>
        new PatchCleanserEvaluator(sampling, workspace);

    public override ITallier CreateTallier(Sampling<Settings<MaskingOptions>, ClassifierFacts> sampling)
    {
        var masks = sampling.Shared.Method.For(sampling.Facts.Shape);
        return new PatchCleanserTallier(masks.Pairs, masks.UnitViews(sampling.Inspection.Batch));
    }

    public override ICertifier CreateCertifier(
        Settings<MaskingOptions> point, Sampling<Settings<MaskingOptions>, ClassifierFacts> sampling) =>
        new PatchCleanserCertifier(point.Method.For(sampling.Facts.Shape), point.Method.Patches, sampling.Inspection.ClassNames);

    public override Figures Compare(IReadOnlyList<(Settings<MaskingOptions> Settings, PointSummary Summary)> points) =>
        MaskingComparison.Of(
            points,
            "Accuracy",
            ("Clean", metrics => metrics["clean_accuracy"]),
            ("Certified", metrics => metrics["certified_accuracy"]));
}
