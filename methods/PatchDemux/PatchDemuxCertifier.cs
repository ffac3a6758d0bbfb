using System.Text.Json;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Summaries;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Patches;

namespace Certify.Methods.PatchDemux;

internal sealed class PatchDemuxCertifier(PatchDemuxOptions options, ClassifierFacts facts, IReadOnlyList<string>? classNames)
    : Certifier<DemuxEvidence, DemuxCertificate>
{
    private readonly MaskSet _masks = options.For(facts.Shape);
    private readonly int _usual = options.UsualThreshold;

    public override DemuxCertificate Decide(Subject subject, DemuxEvidence evidence, IArtifacts artifacts) =>
        DemuxCertificate.Of(Bounds(subject, evidence, artifacts), options.Thresholds, Labels(subject).Length);

    public override MethodSummary Summarize(IEnumerable<Outcome<DemuxEvidence, DemuxCertificate>> outcomes, IArtifacts artifacts)
    {
        var (sweep, pictures) = (new ThresholdSweep(options.Thresholds), new List<PictureRow>());
        foreach (var (subject, evidence, certificate) in outcomes)
        {
            sweep.Add(Labels(subject).Length, certificate is null ? _ => AllWrong(subject) : certificate.At);
            if (certificate is not null && pictures.Count < RegionPicture.Items
                && certificate.Certified.Fn[_usual] > certificate.Defended.Fn[_usual])
            {
                pictures.Add(UnsafeMasks(subject, Bounds(subject, evidence!, artifacts), artifacts));
            }
        }

        var points = options.Bisect
            ? sweep.Refined(thresholds => Measure(outcomes, thresholds, artifacts))
            : DemuxBounds.Regimes.ToDictionary(regime => regime, regime => sweep.Points(regime).ToList());
        var report = new DemuxReport(_masks, sweep, points.ToDictionary(pair => pair.Key, pair => PrecisionRecallCurve.Of(pair.Value)));
        var figures = report.Figures(_usual) with
        {
            Galleries = pictures.Count == 0
                ? []
                : [new("unsafe-masks", $"Where a patch may do harm at threshold {options.Thresholds[_usual]}", pictures)],
        };
        var claim =
            $"Under {_masks.Threat(options.Patches)}, double masking of each class has at least the certified and the location-aware "
            + "true positives, and at most their false positives and negatives, at each threshold. The bounds are deterministic. "
            + "The FN and FP attackers bound only their own count; interpolated precisions and their average are not bounds.";
        return new MethodSummary(claim, report.Metrics(), figures);
    }

    private static int[] Labels(Subject subject) => subject.Label?.Deserialize<int[]>() ?? [];

    // A failed image stays in every denominator, and nothing is claimed for it.
    private Errors[] AllWrong(Subject subject) =>
        [.. DemuxBounds.Regimes.Select(_ => new Errors(Labels(subject).Length, facts.Classes - Labels(subject).Length))];

    private DemuxBounds Bounds(Subject subject, DemuxEvidence evidence, IArtifacts artifacts)
    {
        var present = new bool[facts.Classes];
        Array.ForEach(Labels(subject), c => present[c] = true);
        try
        {
            var ranges = ScoreRanges.FromNpy(artifacts.Read(evidence.Scores), _masks.Pairs.Masks, facts.Classes);
            return new DemuxBounds(ranges.Probabilities(options.TakesLogits(facts.Scores)), present);
        }
        catch (Exception error) when (error is InvalidDataException or ArgumentException)
        {
            throw new InputException($"{evidence.Scores} is damaged. {error.Message}", error);
        }
    }

    private ThresholdSweep Measure(
        IEnumerable<Outcome<DemuxEvidence, DemuxCertificate>> outcomes, IReadOnlyList<double> thresholds, IArtifacts artifacts)
    {
        var sweep = new ThresholdSweep(thresholds);
        foreach (var (subject, evidence, _) in outcomes)
        {
            var bounds = evidence is null ? null : Bounds(subject, evidence, artifacts);
            sweep.Add(Labels(subject).Length, at => bounds?.At(thresholds[at]) ?? AllWrong(subject));
        }

        return sweep;
    }

    private PictureRow UnsafeMasks(Subject subject, DemuxBounds bounds, IArtifacts artifacts)
    {
        var (perMask, _) = bounds.Unsafe(options.Thresholds[_usual]);
        Picture Worst(string name, string harm, Func<Errors, long> count)
        {
            var most = perMask.Max(count);
            var regions = Enumerable.Range(0, perMask.Length).Where(mask => most > 0 && count(perMask[mask]) == most)
                .SelectMany(_masks.Hidden);
            return RegionPicture.Over(subject, name, $"up to {most} {harm}", facts.Shape, regions, artifacts);
        }

        var names = string.Join(", ", Labels(subject).Select(c => classNames?.ElementAtOrDefault(c) ?? $"{c}"));
        return new PictureRow(
            subject.Id,
            [
                new Picture(names, Input: subject.Idx),
                Worst("fn", "missed", errors => errors.Fn),
                Worst("fp", "false", errors => errors.Fp),
            ]);
    }
}
