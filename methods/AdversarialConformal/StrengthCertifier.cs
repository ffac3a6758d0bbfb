using Certify.Core.Contract;
using Certify.Core.Summaries;
using Certify.Methods.Shared.PredictionSets;

namespace Certify.Methods.AdversarialConformal;

/// <param name="Scores">For each test strength, rising, every label's score.</param>
/// <param name="CalibrationScores">The same for each calibration strength, where calibration has another attack.</param>
internal sealed record StrengthScores(double[][] Scores, double[][]? CalibrationScores);

/// <param name="Predict">The clean input's label with the lowest score.</param>
/// <param name="Score">The true label's score at each calibration strength.</param>
internal sealed record CalibrationScore(int Predict, double[] Score);

/// <summary>Counts coverage for every pair of a calibration and a test strength, over the same random splits.</summary>
internal sealed class StrengthCertifier(AdversarialConformalOptions options, long seed, AdversarialConformalFacts facts)
    : Certifier<StrengthScores, CalibrationScore>
{
    private readonly double[] _calibration = options.CalibrationStrengths;
    private readonly double[] _test = options.TestStrengths;

    public override CalibrationScore Decide(Subject subject, StrengthScores evidence, IArtifacts artifacts)
    {
        var calibration = evidence.CalibrationScores ?? [.. _calibration.Select(epsilon => evidence.Scores[Array.IndexOf(_test, epsilon)])];
        return new(Array.IndexOf(evidence.Scores[0], evidence.Scores[0].Min()), [.. calibration.Select(scores => scores[subject.Class])]);
    }

    public override MethodSummary Summarize(IEnumerable<Outcome<StrengthScores, CalibrationScore>> outcomes, IArtifacts artifacts)
    {
        var own = outcomes.Select(outcome => outcome.Certificate?.Score).ToList();
        var splits = new RandomSplits(options, seed, own.Count);
        var grid = _calibration.Select((_, strength) =>
        {
            var calibrated = splits.CalibrationScores(own.ConvertAll(scores => scores?[strength] ?? double.PositiveInfinity));
            double[] thresholds = [.. calibrated.Select(sorted => ConformalQuantile.Of(sorted, (decimal)options.Alpha))];
            return Array.ConvertAll(_test, _ => new Coverage(splits, thresholds, facts.Classes));
        }).ToList();
        foreach (var (row, (subject, evidence, _)) in outcomes.Take(own.Count).Index())
        {
            for (var strength = 0; strength < _test.Length; strength++)
            {
                var item = TestItem.Of(subject.Class, evidence?.Scores[strength], facts.Classes);
                grid.ForEach(curve => curve[strength].Add(row, item));
            }
        }

        var curves = _calibration.Zip(grid, (epsilon, curve) => new StrengthCurve(epsilon, _test, [.. curve.Select(cell => cell.All)]));
        var report = new StrengthReport(options, facts.TrainEpsilon, [.. curves]);
        return new MethodSummary(report.Claim, report.Metrics(), report.Figures())
        {
            Warnings = options.Shortage(own.Count, (decimal)options.Alpha) is { } shortage ? [shortage] : [],
        };
    }
}
