using System.Text.Json.Nodes;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Results;
using Certify.Core.Summaries;
using Certify.Methods.Shared.Attacks;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.PredictionSets;
using Point = Certify.Methods.Shared.Attacks.AttackSettings<
    Certify.Methods.Conformal.ConformalOptions, Certify.Methods.Conformal.Attack.ConformalAttackOptions>;

namespace Certify.Methods.Conformal.Attack;

/// <summary>
/// Moves each input so as to raise its true label's score, and tests it against the run's own thresholds, from clean calibration items.
/// Points that share their noise and radius share one attack.
/// </summary>
internal sealed class ConformalAttack : Method<Point, ConformalAttackFacts>
{
    public override MethodDescription Description { get; } =
        new("conformal/attack", "prediction sets", "PGD in ℓ2 on the true label's probability", "Gendler, Weng, Daniel and Romano, 2022");

    public override JsonObject Sampled(Point settings, Func<string, InputPath, string>? path)
    {
        var sampled = base.Sampled(settings with { Target = settings.Target with { Point = "" } }, path);
        sampled["radius"] = settings.Attack.Epsilon ?? settings.Method.Epsilon;
        return sampled;
    }

    public override (InspectionResult Inspection, ConformalAttackFacts Facts) Inspect(
        IReadOnlyList<Point> points, IWorkspace workspace, Findings findings)
    {
        var (shared, attack) = (points[0], points[0].Attack);

        // The run has already given its warnings about the model.
        var run = ClassifierInspection.Of(shared.Run, new ModelNeeds(), workspace, new Findings());
        var gradients = GradientFacts.Of(run.Facts, shared, attack, workspace, findings).Gradients;
        var results = shared.Results<ItemScore>(workspace);
        var draws = attack.DrawsFor(shared.Method, run.Facts.Shape, gradients);
        var inspection = results.Inspect(run.Base, ((long)attack.Steps * draws) + points.Max(point => point.Method.Draws));
        var radius = attack.Epsilon ?? (shared.Method.Epsilon > 0 ? shared.Method.Epsilon : LargestEpsilon(results.Folder));
        var thresholds = points.ToDictionary(point => point.Target.Point, point => Thresholds(point, workspace.Files));
        var facts = new ConformalAttackFacts(run.Facts.Shape, run.Facts.Classes, gradients, radius, draws, run.Items, thresholds);
        return (inspection, run.Facts.Into(facts) with { Scores = AttackedRun.ScoresOf(shared.Target, workspace.Files) });
    }

    public override IEvaluator Prepare(Sampling<Point, ConformalAttackFacts> sampling, IWorkspace workspace) =>
        new ConformalAttackEvaluator(sampling.Shared, Methods(sampling), sampling.Facts, sampling.Inspection.Batch, workspace);

    public override ITallier CreateTallier(Sampling<Point, ConformalAttackFacts> sampling) =>
        new ConformalAttackTallier(Methods(sampling), (long)sampling.Shared.Attack.Steps * sampling.Facts.Draws);

    public override ICertifier CreateCertifier(Point point, Sampling<Point, ConformalAttackFacts> sampling) =>
        new ConformalAttackCertifier(point, sampling.Facts, sampling.Inspection);

    public override Figures Compare(IReadOnlyList<(Point Settings, PointSummary Summary)> points) =>
        NoiseCurves.Of([.. points.Select(point => (point.Settings.Method, point.Summary))]);

    private static List<ConformalOptions> Methods(Sampling<Point, ConformalAttackFacts> sampling) =>
        [.. sampling.Points.Select(point => point.Method)];

    private static double[] Thresholds(Point point, IInputFiles files)
    {
        var all = new AttackedResults<ItemScore>(point.Target, new AttackOptions(), files);
        double[] scores = [.. Enumerable.Range(0, all.Count).Select(row => all.Claim(row)?.Score ?? double.PositiveInfinity)];
        var splits = new RandomSplits(point.Method, point.Seed, scores.Length);
        return [.. splits.CalibrationScores(scores).Select(new SetRule(point.Method).Threshold)];
    }

    // Plain sets have no radius of their own, and are there to be compared with the run's robust ones.
    private static double LargestEpsilon(string folder) => ResultFolder.ReadPlan(folder)!.Points
        .Where(point => point.Method == "conformal").Select(point => (double)point.Settings["method"]!["epsilon"]!)
        .Where(epsilon => epsilon > 0).DefaultIfEmpty(ConformalOptions.DefaultEpsilon).Max();
}
