using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Prediction;
using Point = Certify.Methods.Shared.Inspection.Settings<Certify.Methods.Gaussian.GaussianOptions>;

namespace Certify.Methods.Gaussian.Scores;

/// <summary>
/// For the bounds that certify the highest mean softmax, which is another classifier than the vote. It selects a class and bounds its
/// margin as a run does, and abstains unless that is above 0.
/// </summary>
internal sealed class ScorePredictor(GaussianMethod method) : Predictor<Point, ClassifierFacts>(method)
{
    public override MethodDescription Description => base.Description with { Name = "gaussian/predict-scores" };

    public override bool Serves(object point) => ((Point)point).Method.AveragesScores;

    public override Point SettingsFor(object point, StoredRun? run)
    {
        var settings = (Point)point;
        return settings with { Method = settings.Method with { Radii = null, Stop = null } };
    }

    public override (InspectionResult Inspection, ClassifierFacts Facts) Inspect(
        IReadOnlyList<Point> points, IWorkspace workspace, Findings findings)
    {
        var passes = (long)points[0].Method.N0 + points.Max(point => point.Method.N);
        return ClassifierInspection.Of(points[0], method.Noise(points[0].Method), workspace, findings).Result(passes);
    }

    public override IEvaluator Prepare(Sampling<Point, ClassifierFacts> sampling, IWorkspace workspace) =>
        method.Prepare(sampling, workspace);

    public override ITallier CreateTallier(Sampling<Point, ClassifierFacts> sampling) => method.CreateTallier(sampling);

    public override ICertifier CreateCertifier(Point point, Sampling<Point, ClassifierFacts> sampling)
    {
        var options = point.Method;
        var rule = new ScoreRule(options, sampling.Facts.Classes);
        return new ClassCertifier<GaussianEvidence>(
            evidence => rule.LowerMargin(evidence.Scores!) > 0 ? evidence.Scores!.Candidate : -1,
            $"−1 or the class with the highest mean softmax score (temperature {options.Temperature}) under "
            + $"{method.Noise(options).NoiseName}, except with probability at most {options.Alpha}");
    }
}
