using Certify.Core.Contract;
using Certify.Core.Results;
using Certify.Core.Summaries;
using Certify.Methods.Shared.Attacks;
using Certify.Methods.Shared.PredictionSets;

namespace Certify.Methods.Conformal.Attack;

/// <summary>Coverage under attack, over the run's own splits. Only sets that claim to withstand this attack can be refuted.</summary>
internal sealed class ConformalAttackCertifier(
    AttackSettings<ConformalOptions, ConformalAttackOptions> point, ConformalAttackFacts facts, InspectionResult inspection)
    : Certifier<AttackedScores, ItemScore>
{
    private readonly ConformalOptions _options = point.Method;

    public override ItemScore Decide(Subject subject, AttackedScores evidence, IArtifacts artifacts) =>
        ItemScore.Of(subject, evidence.Scores);

    public override MethodSummary Summarize(IEnumerable<Outcome<AttackedScores, ItemScore>> outcomes, IArtifacts artifacts)
    {
        var (rule, splits) = (new SetRule(_options), new RandomSplits(_options, point.Seed, facts.Rows));
        Coverage Counter() => new(splits, facts.Thresholds[point.Target.Point], facts.Classes);

        // A failed item lowers the coverage, but is no evidence against the guarantee.
        var (coverage, scored) = (Counter(), Counter());
        foreach (var (item, (subject, evidence, _)) in outcomes.Take(inspection.Rows).Index())
        {
            var row = (int)((long)item * facts.Rows / inspection.Rows);
            var tested = TestItem.Of(subject.Class, evidence is null ? null : rule.Values(evidence), facts.Classes);
            coverage.Add(row, tested);
            if (evidence is not null)
            {
                scored.Add(row, tested);
            }
        }

        var claimed = _options.UsedVariant is Variant.Rscp or Variant.RscpPlus && facts.Radius <= _options.Epsilon;
        var (attacked, missed, allowed) = new CoverageTest(_options.Calibrating(facts.Rows), rule).Median(scored.BySplit);
        var verdict = missed <= allowed ? "within chance" : claimed ? "refuted" : "falls short";
        var report = new CoverageReport(_options, coverage, inspection.ClassNames, "attacked inputs");
        var metrics = report.Metrics();
        (metrics["epsilon"], metrics["attacked"], metrics["broken"], metrics["allowed"]) = (facts.Radius, attacked, missed, allowed);
        metrics[AttackSweep.RefutedMetric] = claimed && missed > allowed;
        var figures = report.Figures(
            [
                (new("Missed", ValueFormat.Integer), missed),
                (new("Allowed", ValueFormat.Integer), allowed),
                (new("Verdict", ValueFormat.Text), verdict),
            ],
            "Missed and allowed are those of the median split. Only sets that claim to withstand this attack can be refuted.");
        return new MethodSummary(Claim(claimed), metrics, figures);
    }

    private string Claim(bool claimed) =>
        $"{(facts.Gradients ? "PGD" : "A gradient-free search")} moved each test input by up to {facts.Radius:G6} in ℓ2, in "
        + $"{point.Attack.Steps} steps{(facts.Draws > 1 ? $" of {facts.Draws} draws" : "")}; calibration items stayed clean. "
        + (claimed ? $"These sets claim a coverage of {1 - (decimal)_options.Alpha} against it." : "These sets claim nothing against it.");
}
