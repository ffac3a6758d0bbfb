using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Summaries;
using Certify.Engine;
using Certify.Engine.Attacks;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Inspection.Blocks;
using Certify.Methods.Shared.PredictionSets;
using Certify.Methods.Shared.Recipes;
using Point = Certify.Methods.Shared.Inspection.Settings<Certify.Methods.AdversarialConformal.AdversarialConformalOptions>;

namespace Certify.Methods.AdversarialConformal;

/// <param name="TrainEpsilon">The strength that the model was trained at, in the method's norm, where its file says.</param>
internal sealed record AdversarialConformalFacts(Shape Shape, int Classes, double? TrainEpsilon) : ClassifierFacts(Shape, Classes);

/// <summary>Split conformal prediction, calibrated under one attack and tested under others. It measures, and certifies nothing.</summary>
internal sealed class AdversarialConformalMethod : Method<Point, AdversarialConformalFacts>
{
    public override MethodDescription Description { get; } =
        new("adversarial-conformal", "prediction sets", "FGSM or PGD (empirical, not certified)", "Qian and Xing, 2026");

    public override IReadOnlyList<string> Recipes => ["standard", "adversarial"];

    public override IReadOnlyList<IMethod> Companions => [new StrengthPredictor(this)];

    public override void Check(Point settings, Findings findings)
    {
        var options = settings.Method;
        var lists = new[] { ("method.epsilon", options.Epsilon ?? []), ("method.test_epsilon", options.TestEpsilon ?? []) };
        foreach (var (key, strengths) in lists)
        {
            if (strengths.Count > AdversarialConformalOptions.MaxStrengths)
            {
                findings.Error(key, $"{key} has {strengths.Count} values, and the limit is {AdversarialConformalOptions.MaxStrengths}.");
            }
            else if (options.Norm == Norm.LInfinity && strengths.DefaultIfEmpty().Max() is >= 0.5 and var largest)
            {
                findings.WarnIfPixels(key, $"{key} = {largest} can turn any image grey: pixels are in [0, 1]. Did you mean {largest}/255?");
            }
        }
    }

    public override (InspectionResult Inspection, AdversarialConformalFacts Facts) Inspect(
        IReadOnlyList<Point> points, IWorkspace workspace, Findings findings)
    {
        var plan = new ProbePlan(points.Select(point => point.Method));
        var needs = new ModelNeeds { Gradients = true, Labels = true };
        var (inspection, facts) = ClassifierInspection.Of(points[0], needs, workspace, findings)
            .Result(plan.Passes(plan.Units.SelectMany(probes => probes)), "The results are empirical: nothing is certified.");
        var shortages = points.Select(point => point.Method.Shortage(inspection.Rows, (decimal)point.Method.Alpha));
        foreach (var shortage in shortages.OfType<string>())
        {
            findings.Warn("method.calibration", shortage);
        }

        return (
            inspection with { Items = ((inspection.Rows - 1) / inspection.Batch) + 1 },
            facts.Into(new AdversarialConformalFacts(facts.Shape, facts.Classes, TrainEpsilon(points[0], workspace.Files))));
    }

    public override IEvaluator Prepare(Sampling<Point, AdversarialConformalFacts> sampling, IWorkspace workspace) => new ProbeEvaluator(
        sampling.Shared, new ProbePlan(sampling.Points.Select(point => point.Method)),
        sampling.Facts, sampling.Inspection.Batch, workspace);

    public override ITallier CreateTallier(Sampling<Point, AdversarialConformalFacts> sampling)
    {
        var plan = new ProbePlan(sampling.Points.Select(point => point.Method));
        var asked = sampling.Points.Select(point => (point.Method.Score, point.Method.CalibrationProbes, point.Method.TestProbes)).ToList();
        return new BlockTallier<ProbeReading, StrengthScores>(
            plan.Units.Count, point => plan.Passes(ProbePlan.ProbesOf(sampling.Points[point].Method)), (readings, point) =>
            {
                var ((score, calibration, test), scores) = (asked[point], new LabelScores(sampling.Facts.Classes));
                double[] At(Probe probe) => scores.Of(score, plan.Probabilities(readings, probe), readings[0].Uniform);

                return new StrengthScores([.. test.Select(At)], calibration.All(test.Contains) ? null : [.. calibration.Select(At)]);
            });
    }

    public override ICertifier CreateCertifier(Point point, Sampling<Point, AdversarialConformalFacts> sampling) =>
        new StrengthCertifier(point.Method, point.Seed, sampling.Facts);

    public override Figures Compare(IReadOnlyList<(Point Settings, PointSummary Summary)> points) =>
        TrainingCurves.Of([.. points.Select(point => (point.Settings.Method, point.Summary.Metrics))]);

    private static double? TrainEpsilon(Point point, IInputFiles files)
    {
        if (TrainingMatch.Recipe<AdversarialRecipe>("adversarial", point.Model!, files) is { } recipe)
        {
            return recipe.Norm == point.Method.Norm ? recipe.Radius : null;
        }

        return TrainingMatch.Recipe<StandardRecipe>("standard", point.Model!, files) is null ? null : 0;
    }
}
