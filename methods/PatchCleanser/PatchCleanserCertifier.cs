using Certify.Core.Contract;
using Certify.Core.Summaries;
using Certify.Methods.Shared.Patches;

namespace Certify.Methods.PatchCleanser;

internal sealed record MaskCertificate(int Predict, bool Certified, int Correct, MaskingCase Case)
    : PatchCertificate(Predict, Certified, Correct);

internal sealed class PatchCleanserCertifier(MaskSet masks, int patches, IReadOnlyList<string>? classNames)
    : Certifier<MaskEvidence, MaskCertificate>
{
    public override MaskCertificate Decide(Subject subject, MaskEvidence evidence, IArtifacts artifacts)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(evidence.OneMask.Length, masks.Pairs.Masks);
        bool Unanimous(int mask) => evidence.Agreeing[mask] == masks.Pairs.RowLength;

        var (predict, branch) = DoubleMasking.Predict(evidence.OneMask, Unanimous);
        var certified = DoubleMasking.Certifies(evidence.OneMask, Unanimous, subject.Class >= 0 ? subject.Class : predict);
        return new MaskCertificate(predict, certified, predict == subject.Class ? 1 : 0, branch);
    }

    public override MethodSummary Summarize(IEnumerable<Outcome<MaskEvidence, MaskCertificate>> outcomes, IArtifacts artifacts)
    {
        var (accuracy, pictures) = (new PatchAccuracy(classNames), new List<PictureRow>());
        var (others, otherPasses) = (0, 0L);
        foreach (var (subject, evidence, certificate) in outcomes)
        {
            accuracy.Add(subject, certificate);
            if (evidence is not null && certificate is { Certified: false })
            {
                (others, otherPasses) = (others + 1, otherPasses + evidence.Passes);
                if (certificate.Correct == 1 && pictures.Count < RegionPicture.Items)
                {
                    pictures.Add(Defeat(subject, evidence, accuracy, artifacts));
                }
            }
        }

        double? meanPasses = others == 0 ? null : (double)otherPasses / others;
        var metrics = masks.Describe(accuracy.Metrics());
        metrics["passes_certified"] = masks.Pairs.Views;
        metrics["mean_passes_uncertified"] = meanPasses;
        var table = new Table(
            "patchcleanser",
            "Accuracy of double masking",
            [
                .. MaskSet.Columns,
                .. PatchAccuracy.Columns,
                new("Passes if certified", ValueFormat.Integer),
                new("Mean if not", ValueFormat.Number),
            ],
            [[.. masks.Cells, accuracy.Clean.ToCell(), accuracy.Certified.ToCell(), masks.Pairs.Views, meanPasses]])
        {
            Stacked = true,
        };
        var figures = new Figures
        {
            Tables = [table, accuracy.ByClass()],
            Galleries = pictures.Count == 0
                ? []
                : [new("defeating-masks", "Correct inputs without a certificate, and masks that defeat them", pictures)],
        };
        var claim = $"For each certified input, double masking returns its label under {masks.Threat(patches)}. "
            + "The certificate is deterministic, and belongs to double masking, not to the plain model.";
        return new MethodSummary(claim, metrics, figures) { Warnings = accuracy.Warnings };
    }

    private PictureRow Defeat(Subject subject, MaskEvidence evidence, PatchAccuracy accuracy, IArtifacts artifacts)
    {
        var wrong = Enumerable.Range(0, evidence.OneMask.Length).Where(mask => evidence.OneMask[mask] != subject.Class).ToList();
        var (caption, regions) = evidence.Dissent is [var label, .. var hidden]
            ? ($"{accuracy.Name(label)} under this pair", hidden.Select(region => masks.Regions[region]))
            : ($"wrong under {wrong.Count} of {evidence.OneMask.Length} masks", wrong.SelectMany(masks.Hidden));
        return new PictureRow(
            subject.Id,
            [
                new Picture(accuracy.Name(subject.Class), Input: subject.Idx),
                RegionPicture.Over(subject, "masks", caption, masks.Shape, regions, artifacts),
            ]);
    }
}
