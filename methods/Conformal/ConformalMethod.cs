using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Summaries;
using Certify.Methods.Conformal.Scoring;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.PredictionSets;
using Certify.Methods.Shared.Voting;
using Point = Certify.Methods.Shared.Inspection.Settings<Certify.Methods.Conformal.ConformalOptions>;

namespace Certify.Methods.Conformal;

/// <summary>Prediction sets with a coverage guarantee, which is in <see cref="SetRule"/>.</summary>
internal sealed class ConformalMethod : Method<Point, ClassifierFacts>
{
    public override MethodDescription Description { get; } =
        new("conformal", "prediction sets", "any change of bounded ℓ2 norm", "Gendler, Weng, Daniel and Romano, 2022");

    public override IReadOnlyList<string> Recipes => [.. TrainingMatch.GaussianNoise, "standard", "adversarial"];

    public override IReadOnlyList<IMethod> Companions { get; } = [new Prediction.SetPredictor(), new Attack.ConformalAttack()];

    public override void Check(Point settings, Findings findings) => ConformalChecks.Check(settings.Method, findings);

    public override void CheckExtension(Point earlier, Point later, Findings findings) =>
        Extension.Check(earlier.Method, later.Method, obstacle: null, findings);

    public override (InspectionResult Inspection, ClassifierFacts Facts) Inspect(
        IReadOnlyList<Point> points, IWorkspace workspace, Findings findings)
    {
        var found = ScoreSampling.Inspect(points[0], [.. points.Select(point => point.Method)], labels: true, workspace, findings);
        foreach (var point in points)
        {
            if (point.Method.Shortage(found.Inspection.Rows, new SetRule(point.Method).Level) is { } shortage)
            {
                findings.Warn("method.calibration", shortage);
            }
        }

        var inspection = CalibrationSample.Check(points[0], found.Inspection, found.Facts, workspace.Files, findings);
        return (inspection, found.Facts);
    }

    public override IEvaluator Prepare(Sampling<Point, ClassifierFacts> sampling, IWorkspace workspace) =>
        Scoring(sampling).Evaluator(sampling.Shared, (idx, _) => SetNoise.Item(sampling.Shared.Seed, idx), workspace);

    public override ITallier CreateTallier(Sampling<Point, ClassifierFacts> sampling) => Scoring(sampling).Tallier();

    public override ICertifier CreateCertifier(Point point, Sampling<Point, ClassifierFacts> sampling) =>
        new ConformalCertifier(point, sampling);

    public override Figures Compare(IReadOnlyList<(Point Settings, PointSummary Summary)> points) =>
        NoiseCurves.Of([.. points.Select(point => (point.Settings.Method, point.Summary))]);

    private static ScoreSampling Scoring(Sampling<Point, ClassifierFacts> sampling) =>
        new([.. sampling.Points.Select(point => point.Method)], sampling.Facts, sampling.Inspection);
}
