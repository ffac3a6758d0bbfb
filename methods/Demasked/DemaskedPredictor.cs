using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Summaries;
using Certify.Engine.Images;
using Certify.Methods.Shared.Patches;
using Certify.Methods.Shared.Prediction;
using Certify.Methods.Shared.Segmentation;
using Point = Certify.Methods.Shared.Segmentation.SegmentationSettings<Certify.Methods.Demasked.DemaskedOptions>;

namespace Certify.Methods.Demasked;

/// <param name="Map">The path of every pixel's class.</param>
/// <param name="Picture">The path of the same in colours.</param>
/// <param name="Disputed">The pixels at which some mask gives another class. In detection, these are the alerts.</param>
/// <param name="AlertMap">In detection, the path of a PNG that is 255 at those pixels, and 0 elsewhere.</param>
internal sealed record DemaskedMap(string Map, string Picture, int Disputed, string? AlertMap);

/// <summary>The masks' majority in recovery, and the plain model's map with its alerts in detection. Both need every mask.</summary>
internal sealed class DemaskedPredictor(DemaskedMethod method) : Predictor<Point, SegmentationFacts>(method)
{
    public override PredictionFields Fields(Point settings)
    {
        string[] files = settings.Method.Mode == DemaskedMode.Detection ? ["map", "picture", "alert_map"] : ["map", "picture"];
        return new PredictionFields([.. files, "disputed"]) { StartWithClasses = false, Files = files };
    }

    public override Point SettingsFor(object point, StoredRun? run)
    {
        var settings = (Point)point;
        return settings with { Method = settings.Method with { Condition = null } };
    }

    public override (InspectionResult Inspection, SegmentationFacts Facts) Inspect(
        IReadOnlyList<Point> points, IWorkspace workspace, Findings findings) => MapPrediction.Inspect(method, points, workspace, findings);

    public override IEvaluator Prepare(Sampling<Point, SegmentationFacts> sampling, IWorkspace workspace) =>
        method.Prepare(sampling, workspace);

    public override ITallier CreateTallier(Sampling<Point, SegmentationFacts> sampling) => method.CreateTallier(sampling);

    public override ICertifier CreateCertifier(Point point, Sampling<Point, SegmentationFacts> sampling) =>
        new MapCertifier(point.Method, sampling.Facts);

    private sealed class MapCertifier(DemaskedOptions options, SegmentationFacts facts) : Certifier<MapEvidence, DemaskedMap>
    {
        private bool Detects => options.Mode == DemaskedMode.Detection;

        public override DemaskedMap Decide(Subject subject, MapEvidence evidence, IArtifacts artifacts)
        {
            var masks = ImageMasks.For(options, Extent.Of(evidence.Size));
            var (labels, support) = evidence.Read(artifacts, masks.Count);
            var unanimous = PatchCondition.Needed(options with { Condition = RecoveryCondition.Unanimous }, masks.Count, masks.Reach);
            var disputed = Array.ConvertAll(support, count => count < unanimous ? byte.MaxValue : byte.MinValue);
            var (height, width) = (masks.Image.Height, masks.Image.Width);
            return new DemaskedMap(
                artifacts.Write($"maps/{subject.Idx}.png", MapFile.EncodeLabels(labels, width, facts.Classes)),
                MapPrediction.Picture(subject, evidence, labels, facts, artifacts),
                disputed.AsSpan().Count(byte.MaxValue),
                Detects ? artifacts.Write($"maps/{subject.Idx}-alerts.png", Png.EncodeGrey(disputed, height, width)) : null);
        }

        public override MethodSummary Summarize(IEnumerable<Outcome<MapEvidence, DemaskedMap>> outcomes, IArtifacts artifacts) =>
            MapPrediction.Summary(
                Detects
                    ? "Each map is the plain model's, with an alert at each pixel where a mask disputes it. No certificate is claimed."
                    : "Each map is the majority over the masks. No certificate is claimed.",
                "disputed_share",
                "Disputed by a mask",
                outcomes.Where(outcome => outcome.Certificate is not null)
                    .Select(outcome => (outcome.Evidence!, outcome.Certificate!.Disputed)));
    }
}
