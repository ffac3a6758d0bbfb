using System.Text.Json.Nodes;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Summaries;
using Certify.Methods.Shared.Patches;

namespace Certify.Methods.BagCert;

internal sealed class BagCertCertifier(BagCertOptions options, BagCertFacts facts, IReadOnlyList<string>? classNames)
    : Certifier<MapEvidence, PatchCertificate>
{
    private readonly Extent _patch = options.Patch.In(Extent.Of(facts.Shape));
    private readonly PatchReach _reach = facts.Reach();

    public override PatchCertificate Decide(Subject subject, MapEvidence evidence, IArtifacts artifacts)
    {
        var holds = options.Condition switch
        {
            Condition.WorstCaseMaps => evidence.WinsWorstCase == true,
            Condition.MarginOutsidePatch => evidence.WorstMargin > 0,
            _ => TotalMarginSuffices(evidence, _patch),
        };
        var correct = evidence.Top == subject.Class;
        return new PatchCertificate(evidence.Top, holds && (correct || subject.Class < 0), correct ? 1 : 0);
    }

    public override MethodSummary Summarize(IEnumerable<Outcome<MapEvidence, PatchCertificate>> outcomes, IArtifacts artifacts)
    {
        var (accuracy, shapes, pictures) = (new PatchAccuracy(classNames), new CertifiedShapes(_reach.Image), new List<PictureRow>());
        foreach (var (subject, evidence, certificate) in outcomes)
        {
            accuracy.Add(subject, certificate);
            shapes.Add(evidence is not null && certificate?.Correct == 1 ? Widths(evidence) : []);
            if (evidence is not null && certificate is { Correct: 1, Certified: false } && pictures.Count < RegionPicture.Items)
            {
                pictures.Add(WorstPosition(subject, evidence, accuracy, artifacts));
            }
        }

        var condition = OptionSchema.NameOf(options.Condition);
        var field = $"{facts.Field.Size}, {(facts.Derived ? "derived" : "declared")}";
        var table = new Table(
            "bagcert",
            "Accuracy of BagCert",
            [new("Patch", ValueFormat.Text), new("Condition", ValueFormat.Text), new("Field", ValueFormat.Text), .. PatchAccuracy.Columns],
            [[$"{_patch}", condition, field, accuracy.Clean.ToCell(), accuracy.Certified.ToCell()]])
        {
            Stacked = true,
        };
        var figures = new Figures
        {
            Tables = [table, shapes.Grid(), accuracy.ByClass()],
            Plots = accuracy.Items == 0 ? [] : [shapes.BySide(), shapes.ByAspect(_patch)],
            Galleries = pictures.Count == 0
                ? []
                : [new("worst-positions", "Correct inputs without a certificate, and their worst patch position", pictures)],
        };
        return new MethodSummary(Claim(condition), Metrics(accuracy, shapes), figures) { Warnings = accuracy.Warnings };
    }

    private bool TotalMarginSuffices(MapEvidence evidence, Extent patch) =>
        BagCertConditions.TotalMarginSuffices(evidence.CleanMargin, _reach.MostCells(patch));

    private int[] Widths(MapEvidence evidence) => options.Condition == Condition.TotalMargin
        ? CertifiedShapes.Widths(_reach.Image, patch => TotalMarginSuffices(evidence, patch))
        : evidence.Widths;

    private string Claim(string condition) =>
        "For each certified input, its label keeps the highest score under any content and position of one patch of at most "
        + $"{_patch} pixels (Condition {condition}, deterministic). "
        + (facts.Resized is { } resized ? $"Fields are in the {resized.Height}×{resized.Width} pixels that the model sees. " : "")
        + (facts.Derived
            ? $"The field ({facts.Field}) is derived from the network's layers."
            : $"This is conditional on the declared field ({facts.Field}): a test found no leak past it, but cannot prove that "
                + "there is none.");

    private JsonObject Metrics(PatchAccuracy accuracy, CertifiedShapes shapes)
    {
        var metrics = accuracy.Metrics();
        metrics["patch"] = new JsonArray(_patch.Height, _patch.Width);
        metrics["receptive_field"] = facts.Field.Size;
        metrics["stride"] = facts.Field.Stride;
        metrics["offset"] = facts.Field.Offset;
        metrics["conditional_on_field"] = !facts.Derived;
        metrics["certified_accuracy_by_side"] = shapes.SideMetrics();
        return metrics;
    }

    private PictureRow WorstPosition(Subject subject, MapEvidence evidence, PatchAccuracy accuracy, IArtifacts artifacts)
    {
        var patch = new Region(evidence.WorstPosition[0], evidence.WorstPosition[1], _patch.Height, _patch.Width);
        var caption = $"margin {evidence.WorstMargin:0.#} over {accuracy.Name(evidence.WorstClass)}";
        return new PictureRow(
            subject.Id,
            [
                new Picture(accuracy.Name(subject.Class), Input: subject.Idx),
                RegionPicture.Over(subject, "patch", caption, facts.Shape, [patch], artifacts),
            ]);
    }
}
