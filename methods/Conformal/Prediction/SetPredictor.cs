using System.Text.Json;
using System.Text.Json.Nodes;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Summaries;
using Certify.Engine.Models;
using Certify.Methods.Conformal.Scoring;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.PredictionSets;
using Point = Certify.Methods.Shared.Inspection.Settings<Certify.Methods.Conformal.Prediction.SetPredictOptions>;

namespace Certify.Methods.Conformal.Prediction;

/// <summary>What the model's outputs were taken for when the threshold was calibrated.</summary>
internal enum CalibratedOutputs
{
    /// <summary>Not recorded, so the new inputs decide.</summary>
    Detected,
    Logits,
    Probabilities,
}

/// <summary>Where the robust sets of new inputs get their randomness.</summary>
internal enum RobustRandomness
{
    /// <summary>From a hash of the input, which an attacker can redraw with a tiny change.</summary>
    Hashed,

    /// <summary>From nothing that the attacker changes.</summary>
    Fixed,
}

internal sealed record SetPredictOptions : IThreatOptions, IPixelNoiseLevel
{
    [Option("The options that were calibrated.")]
    public required ConformalOptions Sets { get; init; }

    [Option("The calibrated threshold. Without one, every label is kept.")]
    [OnlyDecides]
    public double? Threshold { get; init; }

    [Option("The size of the inputs and the models that it was calibrated for.")]
    public required IReadOnlyList<string> Inputs { get; init; }

    [Option("What the model's outputs were taken for in calibration.")]
    [Settled("detected")]
    public CalibratedOutputs? Outputs { get; init; }

    [Option("Where robust sets get their noise and their uniform number.")]
    [Settled("hashed", Default = "fixed")]
    public RobustRandomness? Randomness { get; init; }

    public bool HasFixedRandomness => Randomness == RobustRandomness.Fixed && Sets.UsedVariant is Variant.Rscp or Variant.RscpPlus;

    public ThreatModel ThreatIn(InputSpace space) => Sets.ThreatIn(space);

    public double? PixelSigma => Sets.PixelSigma;
}

/// <summary>The sets of new inputs, from a finished run's threshold.</summary>
internal sealed class SetPredictor : Method<Point, ClassifierFacts>, IPredictor
{
    public override MethodDescription Description { get; } =
        new("conformal/predict", "prediction sets", "any change of bounded ℓ2 norm", "Gendler, Weng, Daniel and Romano, 2022");

    public PredictionFields Fields(object settings) => new("set", "size");

    public object SettingsFor(object point, StoredRun? run)
    {
        var settings = (Settings<ConformalOptions>)point;
        var metrics = run is { IsComplete: true } ? run.Summarize().Metrics : throw Calibration.Missing;
        return new Point
        {
            Model = settings.Model,
            Denoiser = settings.Denoiser,
            Seed = settings.Seed,
            Batch = settings.Batch,
            Data = settings.Data,
            Method = SavedThreshold.Read(metrics, settings),
        };
    }

    public SortedDictionary<string, string>? Settled(StoredRun run) => new(StringComparer.Ordinal)
    {
        ["method.outputs"] =
            run.Facts.Deserialize<ClassifierFacts>(Json.Compact)!.Scores == ScoreKind.Probabilities ? "probabilities" : "logits",
    };

    public override JsonObject Sampled(Point settings, Func<string, InputPath, string>? path)
    {
        var sampled = base.Sampled(settings, path);
        sampled["fixed_randomness"] = settings.Method.HasFixedRandomness;
        return sampled;
    }

    public override (InspectionResult Inspection, ClassifierFacts Facts) Inspect(
        IReadOnlyList<Point> points, IWorkspace workspace, Findings findings)
    {
        var found = ScoreSampling.Inspect(points[0], [.. points.Select(point => point.Method.Sets)], labels: false, workspace, findings);
        Calibration.RequireInputs(points[0].Method.Inputs, found.Facts, found.Inspection);
        var scores = points[0].Method.Outputs switch
        {
            CalibratedOutputs.Logits => ScoreKind.Logits,
            CalibratedOutputs.Probabilities => ScoreKind.Probabilities,
            _ => found.Facts.Scores,
        };
        return (found.Inspection, found.Facts with { Scores = scores });
    }

    public override IEvaluator Prepare(Sampling<Point, ClassifierFacts> sampling, IWorkspace workspace)
    {
        // APS's score rises with its uniform number. At 0 a set holds that of every other number, so there is none to search for.
        var point = sampling.Shared;
        return point.Method.HasFixedRandomness
            ? Scoring(sampling).Evaluator(point, (_, _) => SetNoise.AttackedInput(point.Seed), workspace, uniform: 0)
            : Scoring(sampling).Evaluator(point, (_, input) => SetNoise.NewInput(point.Seed, input), workspace);
    }

    public override ITallier CreateTallier(Sampling<Point, ClassifierFacts> sampling) => Scoring(sampling).Tallier();

    public override ICertifier CreateCertifier(Point point, Sampling<Point, ClassifierFacts> sampling)
    {
        var (rule, threshold) = (new SetRule(point.Method.Sets), point.Method.Threshold ?? double.PositiveInfinity);
        return new SetCertifier<ScoreEvidence>(
            evidence => [.. LabelScores.Set(rule.Values(evidence), threshold).OrderBy(label => evidence.Scores[label])],
            SetClaims.Of(point.Method.Sets));
    }

    private static ScoreSampling Scoring(Sampling<Point, ClassifierFacts> sampling) =>
        new([.. sampling.Points.Select(point => point.Method.Sets)], sampling.Facts, sampling.Inspection);
}
