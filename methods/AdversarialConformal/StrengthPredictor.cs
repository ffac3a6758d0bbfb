using System.Text.Json;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Engine;
using Certify.Engine.Attacks;
using Certify.Engine.Models;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Inspection.Blocks;
using Certify.Methods.Shared.Prediction;
using Certify.Methods.Shared.PredictionSets;
using Point = Certify.Methods.Shared.Inspection.Settings<Certify.Methods.AdversarialConformal.StrengthPredictOptions>;
using Source = Certify.Methods.Shared.Inspection.Settings<Certify.Methods.AdversarialConformal.AdversarialConformalOptions>;

namespace Certify.Methods.AdversarialConformal;

internal sealed record StrengthPredictOptions
{
    [Option("The options that were calibrated, with the one strength that is used.")]
    public required AdversarialConformalOptions Sets { get; init; }

    [Option("The calibrated threshold. Without one, every label is kept.")]
    [OnlyDecides]
    public double? Threshold { get; init; }

    [Option("The size of the inputs and the models that it was calibrated for.")]
    public required IReadOnlyList<string> Inputs { get; init; }

    [Option("What the model's outputs were taken for in calibration.")]
    public ScoreKind Outputs { get; init; }
}

/// <param name="Scores">Of every label.</param>
/// <param name="Threshold">Null where every label is kept.</param>
/// <param name="Epsilon">The strength at which it was calibrated.</param>
internal sealed record InputScores(double[] Scores, double? Threshold, double Epsilon);

/// <summary>
/// The sets of new inputs from one pass, without any attack. The threshold is calibrated on the scores of all of a finished run's items,
/// at the first strength that the point names.
/// </summary>
internal sealed class StrengthPredictor(AdversarialConformalMethod method) : Predictor<Point, ClassifierFacts>(method)
{
    // The stored scores serve any level and any of their strengths. The rest only concern the run's own test items.
    private static readonly string[] FreeKeys = ["alpha", "epsilon", "test_attack", "test_epsilon", "tolerance", "splits", "calibration"];

    // The run scored its items with the runtime that gives gradients, so that one scores new inputs too.
    private static readonly ModelNeeds Needs = new() { Gradients = true };

    public override PredictionFields Fields(Point settings) => new("set", "size", "epsilon", "threshold");

    public override Point SettingsFor(object point, StoredRun? run)
    {
        if (run is not { IsComplete: true })
        {
            throw Calibration.Missing;
        }

        var (settings, stored) = ((Source)point, (Source)run.Settings);
        Calibration.RequireSettings(
            Calibration.Settings(stored, stored.Method, FreeKeys, pixelSigma: null),
            Calibration.Settings(settings, settings.Method, FreeKeys, pixelSigma: null));
        var options = settings.Method;
        var facts = run.Facts.Deserialize<ClassifierFacts>(Json.Compact)!;
        return (Point)settings.CopyTo(new Point
        {
            Data = settings.Data,
            Method = new StrengthPredictOptions
            {
                Sets = new AdversarialConformalOptions
                {
                    Alpha = options.Alpha,
                    Score = options.Score,
                    Attack = options.Attack,
                    Norm = options.Norm,
                    Steps = options.Steps,
                    Epsilon = [options.Headline],
                },
                Threshold = Threshold(options, stored.Method, run.Rows),
                Inputs = [.. Calibration.Inputs(facts, run.Inspection)],
                Outputs = facts.Scores,
            },
        });
    }

    public override void Check(Point settings, Findings findings)
    {
        if (settings.Method.Threshold is null)
        {
            findings.Warn("method.alpha", $"The run has too few scored items for alpha = {settings.Method.Sets.Alpha}, "
                + "so every set holds all labels.");
        }
    }

    public override (InspectionResult Inspection, ClassifierFacts Facts) Inspect(
        IReadOnlyList<Point> points, IWorkspace workspace, Findings findings)
    {
        var (inspection, facts) = ClassifierInspection.Of(points[0], Needs, workspace, findings).Result(1);
        Calibration.RequireInputs(points[0].Method.Inputs, facts, inspection);
        return (BlockSize.Group(inspection, facts.Shape), facts with { Scores = points[0].Method.Outputs });
    }

    public override IEvaluator Prepare(Sampling<Point, ClassifierFacts> sampling, IWorkspace workspace) =>
        new CleanEvaluator(sampling.Shared, sampling.Facts, sampling.Inspection.Batch, workspace);

    public override ITallier CreateTallier(Sampling<Point, ClassifierFacts> sampling) =>
        new BlockTallier<ProbeReading, InputScores>(units: 1, passes: _ => 1, (readings, point) =>
        {
            var (options, reading) = (sampling.Points[point].Method, readings[0]);
            var scores = new LabelScores(sampling.Facts.Classes).Of(options.Sets.Score, reading.Probabilities[0], reading.Uniform);
            return new InputScores(scores, options.Threshold, options.Sets.Headline);
        });

    public override ICertifier CreateCertifier(Point point, Sampling<Point, ClassifierFacts> sampling)
    {
        var (options, threshold) = (point.Method.Sets, point.Method.Threshold ?? double.PositiveInfinity);
        var attack = options.Headline == 0
            ? "no attack"
            : $"{options.NameOf(options.Attack)} at {options.Text(options.Headline)} in {(options.Norm == Norm.L2 ? "ℓ2" : "ℓ∞")}";
        return new SetCertifier<InputScores>(
            evidence => [.. LabelScores.Set(evidence.Scores, threshold).OrderBy(label => evidence.Scores[label])],
            $"Empirical, not certified: the sets were calibrated under {attack}. Coverage of {1 - (decimal)options.Alpha} is expected "
            + "only for inputs like the run's that meet the same. Another attack, stronger or weaker, can lower it.");
    }

    /// <summary>A failed item counts as the worst score, as it does in the run's own figures.</summary>
    private static double? Threshold(AdversarialConformalOptions options, AdversarialConformalOptions stored, IEnumerable<ResultRow> rows)
    {
        var strength = Array.IndexOf(stored.CalibrationStrengths, options.Headline);
        if (strength < 0)
        {
            throw new InputException(
                $"The run was not calibrated at method.epsilon = {options.Text(options.Headline)}. "
                + $"Use one of {string.Join(", ", stored.CalibrationStrengths.Select(stored.Text))}, or calibrate again with certify run.");
        }

        double[] scores =
            [.. rows.Select(row => row.Error is null ? row.Read<CalibrationScore>().Score[strength] : double.PositiveInfinity).Order()];
        var threshold = ConformalQuantile.Of(scores, (decimal)options.Alpha);
        return double.IsFinite(threshold) ? threshold : null;
    }

    private sealed class CleanEvaluator(Point point, ClassifierFacts facts, int batch, IWorkspace workspace)
        : BlockEvaluator<ProbeReading>(point, point.Data, facts, batch, BlockSize.Of(facts.Shape, batch), workspace, Needs.Gradients)
    {
        protected override ProbeReading[] Run(IReadOnlyList<(int Position, Sample Input)> inputs, int unit)
        {
            var output = Answer(inputs);
            return [.. inputs.Select((entry, row) => new ProbeReading(
                [LabelScores.Probabilities(Facts.Scores, output[row])], LabelScores.Uniform(SetNoise.NewInput(Seed, entry.Input))))];
        }
    }
}
