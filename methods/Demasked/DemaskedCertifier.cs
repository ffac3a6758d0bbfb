using System.Text.Json.Nodes;
using Certify.Core.Contract;
using Certify.Core.Summaries;
using Certify.Methods.Shared.Patches;
using Certify.Methods.Shared.Segmentation;

namespace Certify.Methods.Demasked;

/// <param name="Map">The path of every pixel's class.</param>
/// <param name="CertifiedMap">The path of a PNG that is 255 where the class is certified, and 0 elsewhere.</param>
/// <param name="Patch">Its height and width in this image.</param>
/// <param name="LeastCount">The support that certifies a pixel.</param>
internal sealed record DemaskedCertificate(
    string Map, string CertifiedMap, int CertifiedPixels, IReadOnlyList<int> Patch, int Masks, int LeastCount,
    IReadOnlyList<ClassPixels> Classes);

/// <summary>Applies <see cref="PatchCondition"/> to each image, and scores the maps.</summary>
internal sealed class DemaskedCertifier(DemaskedOptions options, SegmentationFacts facts, IReadOnlyList<string>? names)
    : Certifier<MapEvidence, DemaskedCertificate>
{
    private bool Detects => options.Mode == DemaskedMode.Detection;

    public override DemaskedCertificate Decide(Subject subject, MapEvidence evidence, IArtifacts artifacts)
    {
        var masks = ImageMasks.For(options, Extent.Of(evidence.Size));
        var ((labels, support), needed) = (evidence.Read(artifacts, masks.Count), PatchCondition.Needed(options, masks.Count, masks.Reach));
        var certified = Array.ConvertAll(support, count => count >= needed);
        var marks = Array.ConvertAll(certified, sure => sure ? byte.MaxValue : byte.MinValue);
        return new DemaskedCertificate(
            artifacts.Write($"maps/{subject.Idx}.png", MapFile.EncodeLabels(labels, masks.Image.Width, facts.Classes)),
            artifacts.Write(
                $"maps/{subject.Idx}-certified.png", Engine.Images.Png.EncodeGrey(marks, masks.Image.Height, masks.Image.Width)),
            certified.AsSpan().Count(true),
            masks.Patch.ToArray(),
            masks.Count,
            needed,
            evidence.Score(labels, certified, facts.Classes, artifacts));
    }

    public override MethodSummary Summarize(IEnumerable<Outcome<MapEvidence, DemaskedCertificate>> outcomes, IArtifacts artifacts)
    {
        var (totals, report) = (new MapTotals(facts.Classes), new MapReport(facts, names, artifacts));
        var (patches, certified) = (new List<double?>(), new List<double?>());
        foreach (var (subject, evidence, certificate) in outcomes)
        {
            totals.Add(certificate?.Classes);
            var pixels = evidence is null ? 1 : (double)evidence.Size[0] * evidence.Size[1];
            certified.Add((certificate?.CertifiedPixels ?? 0) / pixels);
            if (certificate is not null)
            {
                patches.Add(certificate.Patch[0] * certificate.Patch[1] / pixels);
                report.Add(subject, evidence!, certificate.CertifiedPixels, certificate.CertifiedMap, isMask: true);
            }
        }

        (string Metric, string Title, double? Value)[] figures =
        [
            ("miou", "mIoU", totals.Mean(own => own.Iou)),
            ("mr_big", "mR (big)", totals.Mean(own => own.Recall, bigOnly: true)),
            ("cmr_big", "cmR (big)", totals.Mean(own => own.CertifiedRecall, bigOnly: true)),
            ("mr", "mR", totals.Mean(own => own.Recall)),
            ("cmr", "cmR", totals.Mean(own => own.CertifiedRecall)),
            ("certified_correct", "%C", totals.CertifiedCorrect),
            ("far", "FAR", Detects ? totals.FalseAlerts : null),
            ("certified_share", "Certified", totals.CertifiedShare ?? certified.Average()),
        ];
        var metrics = new JsonObject(figures.Select(figure => KeyValuePair.Create<string, JsonNode?>(figure.Metric, figure.Value)))
        {
            ["far_pooled"] = Detects ? totals.PooledFalseAlerts : null,
            ["pixel_accuracy"] = totals.PixelAccuracy,
            ["certified_pixel_accuracy"] = totals.CertifiedPixelAccuracy,
            ["patch_share"] = patches.Average(),
            ["big_classes"] = new JsonArray([.. totals.Classes.Where(own => own.Big).Select(own => (JsonNode)own.Class)]),
            ["classes"] = totals.ByClass(names),
        };
        var table = new Table(
            "demasked",
            "Certified pixels under a patch",
            [.. figures.Select(
                figure => new Column(figure.Title, ValueFormat.Percent, figure.Metric == "far" ? Better.Lower : Better.Higher))],
            [[.. figures.Select(figure => (Cell)figure.Value)]])
        {
            Stacked = true,
            Headline = new Headline("%C", "Pixels certified and correct"),
            Note = "mIoU and mean recall (mR) are measured without a patch, and bound nothing. cmR counts certified pixels alone. "
                + "%C is the share of pixels that are certified and correct, and FAR that of correct pixels with an alert. "
                + "Big classes fill over 20% of the images that have them.",
        };
        return new MethodSummary(Claim(), metrics, new Figures { Tables = [table, report.ByClass(totals)], Galleries = [report.Gallery] });
    }

    private string Claim()
    {
        var size = options.UsedPatch.ToString() is var text && text.EndsWith('%') ? $"a square of {text} of the image" : $"{text} pixels";
        var threat = options.Patches == 1 ? $"No patch of at most {size}" : $"No {options.Patches} patches, each of at most {size}";
        return $"{threat}, wherever placed and whatever shown, can change "
            + (Detects
                ? "the model's class for a certified pixel without an alert at that pixel."
                : "the masks' majority at a certified pixel.");
    }
}
