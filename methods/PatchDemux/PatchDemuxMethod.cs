using System.Text.Json.Nodes;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Summaries;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Patches;

namespace Certify.Methods.PatchDemux;

/// <summary>Double masking for each class of a multi-label model. See <see cref="DemuxBounds"/> for the guarantee.</summary>
internal sealed class PatchDemuxMethod : Method<Settings<PatchDemuxOptions>, ClassifierFacts>
{
    public const string Name = "patchdemux";

    // Masks times classes. A tally holds three numbers for each.
    private const int MaxRanges = 1 << 21;

    public override MethodDescription Description { get; } =
        new(Name, "multi-label classification", "adversarial patches", "Jacob, Xiang and Mittal, 2025");

    public override IReadOnlyList<string> Recipes => ["standard", "cutout", "greedy-cutout"];

    public override IReadOnlyList<IMethod> Companions => [new Attack.PatchDemuxAttack(this), new Prediction.DemuxPredictor(this)];

    public override void Check(Settings<PatchDemuxOptions> settings, Findings findings)
    {
        settings.Method.Check(findings);
        if (settings.Method.Thresholds.Count is var count and (0 or > PatchDemuxOptions.MaxThresholds))
        {
            findings.Error("method.thresholds", $"method.thresholds has {count} values. Give from 1 to {PatchDemuxOptions.MaxThresholds}.");
        }
    }

    public override (InspectionResult Inspection, ClassifierFacts Facts) Inspect(
        IReadOnlyList<Settings<PatchDemuxOptions>> points, IWorkspace workspace, Findings findings) =>
        Open(points[0], needsLabels: true, workspace, findings);

    /// <summary>Opens, checks and hashes the inputs, for certificates and predictions alike.</summary>
    public static (InspectionResult Inspection, ClassifierFacts Facts) Open(
        Settings<PatchDemuxOptions> point, bool needsLabels, IWorkspace workspace, Findings findings)
    {
        var needs = new ModelNeeds { Deterministic = true };
        var inspection = needsLabels
            ? MultiLabelInspection.Of(point, needs, workspace, findings)
            : MultiLabelInspection.IfLabelled(point, needs, workspace, findings);
        var masks = point.Method.For(inspection.Facts.Shape);
        if ((long)masks.Pairs.Masks * inspection.Facts.Classes > MaxRanges)
        {
            throw new InputException(
                $"{masks.Pairs.Masks:N0} masks times {inspection.Facts.Classes:N0} classes pass the limit of {MaxRanges:N0}. "
                + "Lower method.masks.");
        }

        var outputs = point.Method.TakesLogits(inspection.Facts.Scores) ? "logits" : "probabilities";
        return inspection.Result(masks.Pairs.Views + 1, masks.Note, $"The model's outputs are taken as {outputs}.");
    }

    public override IEvaluator Prepare(Sampling<Settings<PatchDemuxOptions>, ClassifierFacts> sampling, IWorkspace workspace) =>
        new PatchDemuxEvaluator(sampling, workspace);

    public override ITallier CreateTallier(Sampling<Settings<PatchDemuxOptions>, ClassifierFacts> sampling)
    {
        var masks = sampling.Shared.Method.For(sampling.Facts.Shape);
        return new PatchDemuxTallier(masks.Pairs, masks.UnitViews(sampling.Inspection.Batch));
    }

    public override ICertifier CreateCertifier(
        Settings<PatchDemuxOptions> point, Sampling<Settings<PatchDemuxOptions>, ClassifierFacts> sampling) =>
        new PatchDemuxCertifier(point.Method, sampling.Facts, sampling.Inspection.ClassNames);

    public override Figures Compare(IReadOnlyList<(Settings<PatchDemuxOptions> Settings, PointSummary Summary)> points) =>
        MaskingComparison.Of(points, "Average precision", [.. DemuxReport.MainRegimes.Select(Measure)]);

    private static (string, Func<JsonObject, JsonNode?>) Measure(Regime regime) =>
        (DemuxReport.Title(regime), metrics => metrics[DemuxReport.Key(regime)]!["average_precision"]);
}
