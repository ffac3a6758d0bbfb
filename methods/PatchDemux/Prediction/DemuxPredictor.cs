using System.Text.Json;
using System.Text.Json.Nodes;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Summaries;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Patches;
using Certify.Methods.Shared.Prediction;
using Point = Certify.Methods.Shared.Inspection.Settings<Certify.Methods.PatchDemux.PatchDemuxOptions>;

namespace Certify.Methods.PatchDemux.Prediction;

/// <param name="Labels">The classes that are present, rising.</param>
internal sealed record DemuxLabels(int[] Labels, double Threshold);

/// <summary>Double masking of each class, at the one of the point's thresholds that is nearest ½.</summary>
internal sealed class DemuxPredictor(PatchDemuxMethod method) : Predictor<Point, ClassifierFacts>(method)
{
    public override PredictionFields Fields(Point settings) => new("labels", "threshold");

    public override Point SettingsFor(object point, StoredRun? run)
    {
        var settings = (Point)point;
        var options = settings.Method;

        // A few new inputs may not show what a whole data set did: whether the outputs are logits.
        var outputs = run is not { KeepsModel: true } ? options.Outputs
            : options.TakesLogits(run.Facts.Deserialize<ClassifierFacts>(Json.Compact)!.Scores) ? OutputKind.Logits
            : OutputKind.Probabilities;
        return settings with
        {
            Method = options with
            {
                Thresholds = [options.Thresholds[options.UsualThreshold]],
                Bisect = false,
                Outputs = outputs,
            },
        };
    }

    /// <summary>The threshold decides which pairs of masks are run, so no two points share their passes.</summary>
    public override JsonObject Sampled(Point settings, Func<string, InputPath, string>? path) =>
        OptionWriter.ToJson(settings, path)!.AsObject();

    public override (InspectionResult Inspection, ClassifierFacts Facts) Inspect(
        IReadOnlyList<Point> points, IWorkspace workspace, Findings findings) =>
        PatchDemuxMethod.Open(points[0], needsLabels: false, workspace, findings);

    public override IEvaluator Prepare(Sampling<Point, ClassifierFacts> sampling, IWorkspace workspace) =>
        new ViewScorer(sampling.Shared, sampling.Facts, sampling.Inspection.Batch, workspace);

    public override ITallier CreateTallier(Sampling<Point, ClassifierFacts> sampling)
    {
        var options = sampling.Shared.Method;
        var masks = options.For(sampling.Facts.Shape);
        return new PresenceTallier(
            masks.Pairs, masks.UnitViews(sampling.Inspection.Batch), options.Thresholds[0], options.TakesLogits(sampling.Facts.Scores));
    }

    public override ICertifier CreateCertifier(Point point, Sampling<Point, ClassifierFacts> sampling) =>
        new LabelsCertifier(point.Method.For(sampling.Facts.Shape), point.Method.Thresholds[0]);

    private sealed class ViewScorer(Point point, ClassifierFacts facts, int batch, IWorkspace workspace)
        : ModelEvaluator<int[], PresenceTally, int[], ScoreRanges>(
            point, LabelledData.ClassSetsIfAny(point.Data, workspace), facts, batch, workspace, gradients: false)
    {
        private readonly MaskSet _masks = point.Method.For(facts.Shape);

        public override PresenceTally Start(int item) => PresenceTally.Empty(_masks.Pairs, Facts.Classes);

        public override ScoreRanges Evaluate(int item, int[] unit) =>
            ScoreRanges.Of(_masks, Model, Read(item).Values, unit, Facts.Classes, Batch, Workspace.Cancellation);
    }

    private sealed class LabelsCertifier(MaskSet masks, double threshold) : Certifier<PresenceEvidence, DemuxLabels>
    {
        public override DemuxLabels Decide(Subject subject, PresenceEvidence evidence, IArtifacts artifacts)
        {
            bool IsPresent(int c) =>
                PresenceTallier.MajorityShows(evidence.Showing[c], masks.Pairs.Masks) != evidence.Overruled.Contains(c);
            return new DemuxLabels([.. Enumerable.Range(0, evidence.Showing.Length).Where(IsPresent)], threshold);
        }

        public override MethodSummary Summarize(IEnumerable<Outcome<PresenceEvidence, DemuxLabels>> outcomes, IArtifacts artifacts) =>
            LabelSummary.Of(
                $"Each input's labels are those of double masking of each class at the threshold {threshold}, with {masks.Pairs.Masks} "
                + $"masks for a {masks.Patch} patch. No certificate is claimed.",
                outcomes.Select(outcome => (outcome.Subject, outcome.Certificate?.Labels)));
    }
}
