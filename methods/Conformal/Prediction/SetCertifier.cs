using System.Text.Json.Nodes;
using Certify.Core.Contract;
using Certify.Core.Statistics;
using Certify.Core.Summaries;
using Certify.Methods.Conformal.Scoring;
using Certify.Methods.Shared.PredictionSets;

namespace Certify.Methods.Conformal.Prediction;

/// <param name="Set">The labels, best first. It may be empty.</param>
internal sealed record PredictedSet(int[] Set, int Size);

internal sealed class SetCertifier(SetPredictOptions options) : Certifier<ScoreEvidence, PredictedSet>
{
    public override PredictedSet Decide(Subject subject, ScoreEvidence evidence, IArtifacts artifacts)
    {
        var set = LabelScores.Set(new SetRule(options.Sets).Values(evidence), options.Threshold ?? double.PositiveInfinity);
        return new PredictedSet([.. set.OrderBy(label => evidence.Scores[label])], set.Length);
    }

    public override MethodSummary Summarize(IEnumerable<Outcome<ScoreEvidence, PredictedSet>> outcomes, IArtifacts artifacts)
    {
        var (covered, sizes) = (default(Share), default(SetTotals));
        foreach (var (subject, _, answer) in outcomes)
        {
            var holds = answer?.Set.Contains(subject.Class) == true;
            covered = new Share(covered.Count + (holds ? 1 : 0), covered.Total + (subject.Class < 0 ? 0 : 1));
            sizes += answer is null ? default : new SetTotals(1, 0, answer.Size);
        }

        Column[] columns = [new("Coverage of labelled items", ValueFormat.Percent), new("Set size", ValueFormat.Number)];
        var table = new Table("sets", "Prediction sets", columns, [[covered.ToCell(), sizes.Size]]) { Stacked = true };
        var metrics = new JsonObject
        {
            ["coverage"] = covered.Value,
            ["set_size"] = sizes.Size,
        };
        return new MethodSummary(SetClaims.Of(options.Sets), metrics, new Figures { Tables = [table] });
    }
}
