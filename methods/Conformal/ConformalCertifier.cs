using Certify.Core.Contract;
using Certify.Core.Summaries;
using Certify.Methods.Conformal.Prediction;
using Certify.Methods.Conformal.Scoring;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.PredictionSets;
using Certify.Methods.Shared.Voting;

namespace Certify.Methods.Conformal;

/// <summary>All that an item says by itself. Its set depends on the items that calibrate it.</summary>
/// <param name="Predict">The label with the lowest score.</param>
/// <param name="Score">The true label's score.</param>
internal sealed record ItemScore(int Predict, double Score)
{
    public static ItemScore Of(Subject subject, double[] scores) => new(Array.IndexOf(scores, scores.Min()), scores[subject.Class]);
}

/// <summary>Calibrates on each random split and tests on the rest; the threshold that is saved is calibrated on all items.</summary>
internal sealed class ConformalCertifier(Settings<ConformalOptions> point, Sampling<Settings<ConformalOptions>, ClassifierFacts> sampling)
    : Certifier<ScoreEvidence, ItemScore>
{
    private readonly ConformalOptions _options = point.Method;
    private readonly SetRule _rule = new(point.Method);

    public override ItemScore Decide(Subject subject, ScoreEvidence evidence, IArtifacts artifacts) =>
        ItemScore.Of(subject, evidence.Scores);

    public override MethodSummary Summarize(IEnumerable<Outcome<ScoreEvidence, ItemScore>> outcomes, IArtifacts artifacts)
    {
        var (_, facts, inspection) = sampling;
        double[] scores = [.. outcomes.Select(outcome => outcome.Certificate?.Score ?? double.PositiveInfinity)];
        var splits = new RandomSplits(_options, point.Seed, scores.Length);
        var estimates = _options is { Smooths: true, Epsilon: > 0 };
        var calibrated = splits.CalibrationScores(scores)
            .Select(sorted => (Threshold: _rule.Threshold(sorted), Worst: estimates ? _rule.WorstCaseCoverage(sorted) : (double?)null))
            .ToList();
        var coverage = new Coverage(splits, [.. calibrated.Select(split => split.Threshold)], facts.Classes);
        foreach (var (row, (subject, evidence, _)) in outcomes.Take(scores.Length).Index())
        {
            coverage.Add(row, TestItem.Of(subject.Class, evidence is null ? null : _rule.Values(evidence), facts.Classes));
        }

        var (threshold, worst) = (_rule.Threshold([.. scores.Order()]), calibrated.Average(split => split.Worst));
        var report = new CoverageReport(_options, coverage, inspection.ClassNames, "clean inputs");
        var metrics = report.Metrics();
        metrics["worst_case_coverage"] = worst;
        SavedThreshold.Write(metrics, threshold, point, facts, inspection);

        (Column, Cell)[] estimate = estimates ? [(new("Worst case uninflated", ValueFormat.Percent), worst)] : [];
        var figures = report.Figures(
            [(new("Threshold", ValueFormat.Number), double.IsFinite(threshold) ? threshold : "all labels"), .. estimate],
            "The threshold is calibrated on all items, for certify predict. The worst case, where given, estimates what an attacker "
            + "could leave of the coverage of smoothed sets without inflation; it is no bound.");
        var warning = _options.Shortage(scores.Length, _rule.Level) ?? (coverage.All.Size == facts.Classes ? FullSets() : null);
        var summary = new MethodSummary(SetClaims.Of(_options), metrics, figures) { Warnings = warning is null ? [] : [warning] };
        return summary.Extended(sampling.EarlierOf(point).Append(point).Select(run => run.Method));
    }

    private string FullSets() => $"Every set holds all {sampling.Facts.Classes} labels. " + (_options.UsedVariant != Variant.RscpPlus
        ? "Raise alpha, or use a more accurate model."
        : $"At n = {_options.N}, the Monte Carlo bound of RSCP+ adds {_rule.Hoeffding:0.###} to the quantile. Raise n, or use "
            + (_options.Score == Score.Aps ? "score: hps, whose quantile is lower." : "a model that does better under this noise."));
}
