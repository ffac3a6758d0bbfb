using System.Text.Json.Nodes;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Summaries;
using Certify.Methods.Shared.Patches;

namespace Certify.Methods.Derandomized;

/// <param name="LargestPatch">The side of the largest square patch against which the input is certified; 0 for none.</param>
/// <param name="Widths">For patch heights 1, 2 and so on, the greatest width against which it is.</param>
/// <param name="WorstMargin">The least lead in votes that the point's patch can leave the prediction.</param>
/// <param name="WorstPosition">The top and left of the patch that leaves it.</param>
/// <param name="WorstClass">The rival over which it is left.</param>
internal sealed record BandCertificate(
    int Predict, bool Certified, int Correct, int LargestPatch, int[] Widths, int WorstMargin, int[] WorstPosition, int WorstClass)
    : PatchCertificate(Predict, Certified, Correct);

internal sealed class DerandomizedCertifier(DerandomizedOptions options, BandFacts facts, IReadOnlyList<string>? classNames)
    : Certifier<BandEvidence, BandCertificate>
{
    private readonly BandGrid _grid = options.Grid(facts.Shape);
    private readonly Extent _patch = options.Patch.In(Extent.Of(facts.Shape));

    /// <summary>The defended model, in words.</summary>
    public static string Classifier(DerandomizedOptions options, BandGrid grid) =>
        $"the class with the most votes from {grid.Count:N0} {OptionSchema.NameOf(options.Shape)}s of width {options.Band}"
        + (options.Threshold is { } threshold ? $", each voting for every class whose softmax reaches {threshold}" : "");

    public override BandCertificate Decide(Subject subject, BandEvidence evidence, IArtifacts artifacts)
    {
        var votes = new BandVotes(_grid, evidence.Votes, facts.Classes);
        var correct = votes.Prediction == subject.Class;
        var certifiable = correct || subject.Class < 0;
        var worst = votes.Worst(_patch);
        var widths = certifiable ? votes.Widths() : [];
        return new BandCertificate(
            votes.Prediction,
            Certified: certifiable && worst.Stands,
            Correct: correct ? 1 : 0,
            LargestPatch: widths.TakeWhile((width, row) => width >= row + 1).Count(),
            widths,
            worst.Margin,
            [worst.Patch.Top, worst.Patch.Left],
            worst.Rival);
    }

    public override MethodSummary Summarize(IEnumerable<Outcome<BandEvidence, BandCertificate>> outcomes, IArtifacts artifacts)
    {
        var accuracy = new PatchAccuracy(classNames);
        var shapes = new CertifiedShapes(_grid.Image);
        var pictures = new List<PictureRow>();
        foreach (var (subject, evidence, certificate) in outcomes)
        {
            accuracy.Add(subject, certificate);
            shapes.Add(certificate is { Correct: 1 } ? certificate.Widths : []);
            if (evidence is not null && certificate is { Correct: 1, Certified: false } && pictures.Count < RegionPicture.Items)
            {
                pictures.Add(Weakness(subject, evidence, certificate, accuracy, artifacts));
            }
        }

        var figures = new Figures
        {
            Tables = [Overview(accuracy), shapes.Grid(), accuracy.ByClass()],
            Plots = accuracy.Items == 0 ? [] : [shapes.BySide(), shapes.ByAspect(_patch)],
            Galleries = pictures.Count == 0
                ? []
                : [new("dissenting-bands", "Correct inputs without a certificate, their wrong bands and their worst patch", pictures)],
        };
        var claim = $"For each certified input, {Classifier(options, _grid)} stays the same under any content and position of one patch "
            + $"of at most {_patch} pixels. The certificate is deterministic, and belongs to that vote, not to the plain model.";
        return new MethodSummary(claim, Metrics(accuracy, shapes), figures) { Warnings = accuracy.Warnings };
    }

    private Table Overview(PatchAccuracy accuracy)
    {
        Column[] columns =
        [
            new("Patch", ValueFormat.Text),
            new("Shape", ValueFormat.Text),
            new("Band", ValueFormat.Integer),
            new("Stride", ValueFormat.Integer),
            new("Bands touched", ValueFormat.Text),
            .. PatchAccuracy.Columns,
        ];
        Cell[] cells =
        [
            $"{_patch}",
            OptionSchema.NameOf(options.Shape),
            options.Band,
            options.Stride,
            $"{_grid.MostTouched(_patch)} of {_grid.Count}",
            accuracy.Clean.ToCell(),
            accuracy.Certified.ToCell(),
        ];
        return new Table("derandomized", "Accuracy of derandomised smoothing", columns, [cells]) { Stacked = true };
    }

    private JsonObject Metrics(PatchAccuracy accuracy, CertifiedShapes shapes)
    {
        var metrics = accuracy.Metrics();
        metrics["patch"] = new JsonArray(_patch.Height, _patch.Width);
        metrics["band"] = options.Band;
        metrics["stride"] = options.Stride;
        metrics["threshold"] = options.Threshold;
        metrics["bands"] = _grid.Count;
        metrics["bands_touched"] = _grid.MostTouched(_patch);
        metrics["certified_accuracy_by_side"] = shapes.SideMetrics();
        return metrics;
    }

    private PictureRow Weakness(
        Subject subject, BandEvidence evidence, BandCertificate certificate, PatchAccuracy accuracy, IArtifacts artifacts)
    {
        var wrong = Enumerable.Range(0, _grid.Count).Where(band => !evidence.Votes[band].Contains(certificate.Predict)).ToList();
        var patch = new Region(certificate.WorstPosition[0], certificate.WorstPosition[1], _patch.Height, _patch.Width);
        var dissent = $"{wrong.Count} of {_grid.Count} bands are wrong";
        var margin = $"margin {certificate.WorstMargin} over {accuracy.Name(certificate.WorstClass)}";
        return new PictureRow(
            subject.Id,
            [
                new Picture(accuracy.Name(subject.Class), Input: subject.Idx),
                RegionPicture.Over(subject, "bands", dissent, facts.Shape, wrong.SelectMany(_grid.Regions), artifacts),
                RegionPicture.Over(subject, "patch", margin, facts.Shape, [patch], artifacts),
            ]);
    }
}
