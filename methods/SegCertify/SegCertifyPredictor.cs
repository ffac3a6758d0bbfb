using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Summaries;
using Certify.Methods.Shared.Prediction;
using Certify.Methods.Shared.Segmentation;
using Point = Certify.Methods.Shared.Segmentation.SegmentationSettings<Certify.Methods.SegCertify.SegCertifyOptions>;

namespace Certify.Methods.SegCertify;

/// <param name="Map">The path of each pixel's class, with 255 (or 65535) where it abstains.</param>
/// <param name="Picture">The path of the same in colours.</param>
/// <param name="Abstained">The number of such pixels.</param>
internal sealed record SmoothedMap(string Map, string Picture, int Abstained);

/// <summary>
/// The smoothed segmenter's map. It is the run's test at tau = ½, on the run's samples: a class that has more than half of the chance
/// is the likeliest. So every pixel that the run certifies has an answer here, and it is the same.
/// </summary>
internal sealed class SegCertifyPredictor(SegCertifyMethod method) : Predictor<Point, SegmentationFacts>(method)
{
    private const double Majority = 0.5;

    public override PredictionFields Fields(Point settings) => new("map", "picture", "prediction_map", "abstained")
    {
        StartWithClasses = false,
        Files = ["map", "picture", "prediction_map"],
    };

    public override Point SettingsFor(object point, StoredRun? run)
    {
        var settings = (Point)point;

        // Holm's test answers wherever these two do, at the same level.
        var correction = settings.Method.Correction is Correction.Bonferroni or Correction.IndivClass
            ? Correction.Holm
            : settings.Method.Correction;

        // Whether clouds are normalised by default depends on how they are stored, and the model must see new ones as it saw the run's.
        bool? normalised = run?.Inspection.Space is { Kind: SpaceKind.Points } space ? space.IsNormalised : null;
        return settings with
        {
            Data = settings.Data with { Normalise = settings.Data.Normalise ?? normalised },
            Method = settings.Method with
            {
                Tau = Majority,
                Correction = correction,
                NoiseFree = false,
            },
        };
    }

    public override (InspectionResult Inspection, SegmentationFacts Facts) Inspect(
        IReadOnlyList<Point> points, IWorkspace workspace, Findings findings)
    {
        var (inspection, facts) = MapPrediction.Inspect(method, points, workspace, findings);
        return (inspection with { Notes = [] }, facts);
    }

    public override IEvaluator Prepare(Sampling<Point, SegmentationFacts> sampling, IWorkspace workspace) =>
        method.Prepare(sampling, workspace);

    public override ITallier CreateTallier(Sampling<Point, SegmentationFacts> sampling) => method.CreateTallier(sampling);

    public override ICertifier CreateCertifier(Point point, Sampling<Point, SegmentationFacts> sampling) =>
        new MapCertifier(point.Method, sampling.Facts);

    private sealed class MapCertifier(SegCertifyOptions options, SegmentationFacts facts) : Certifier<SegCertifyEvidence, SmoothedMap>
    {
        public override SmoothedMap Decide(Subject subject, SegCertifyEvidence evidence, IArtifacts artifacts)
        {
            var (labels, counts) = evidence.Read(artifacts, options.N);
            var least = PixelCertificate.Of(options, MultipleTesting.Histogram(counts, options.N), evidence.WholeMaps).LeastCount;
            var (answered, map) = SegCertifyCertifier.Apply(least, labels, counts);
            return new SmoothedMap(
                artifacts.Write($"maps/{subject.Idx}.png", MapFile.EncodeLabels(map, evidence.Size[1], facts.Classes)),
                MapPrediction.Picture(subject, evidence, map, facts, artifacts),
                answered.AsSpan().Count(false));
        }

        public override MethodSummary Summarize(IEnumerable<Outcome<SegCertifyEvidence, SmoothedMap>> outcomes, IArtifacts artifacts)
        {
            var wrong = options is { Correction: Correction.KFwer, K: > 1 } ? $"{options.K} or more of these are" : "any of these is";
            return MapPrediction.Summary(
                $"Each {facts.Element} that does not abstain has its likeliest class under "
                + $"{SegCertifyNoise.Needs(options, facts.Clouds).NoiseName}. In each item, the chance that {wrong} wrong is at most "
                + $"{options.Alpha}. No radius is claimed.",
                "abstention_rate",
                "Abstained",
                outcomes.Where(outcome => outcome.Certificate is not null)
                    .Select(outcome => ((MapEvidence)outcome.Evidence!, outcome.Certificate!.Abstained)));
        }
    }
}
