using System.Text.Json.Nodes;
using Certify.Core.Contract;
using Certify.Core.Statistics;
using Certify.Core.Summaries;

namespace Certify.Methods.Shared.PredictionSets;

/// <param name="Set">The labels, best first. It may be empty.</param>
internal sealed record PredictedSet(int[] Set, int Size);

/// <summary>The rows and the summary of sets that are predicted from a calibrated threshold.</summary>
/// <param name="predict">An input's labels, best first.</param>
internal sealed class SetCertifier<TEvidence>(Func<TEvidence, int[]> predict, string claim) : Certifier<TEvidence, PredictedSet>
    where TEvidence : class
{
    public override PredictedSet Decide(Subject subject, TEvidence evidence, IArtifacts artifacts)
    {
        var set = predict(evidence);
        return new PredictedSet(set, set.Length);
    }

    public override MethodSummary Summarize(IEnumerable<Outcome<TEvidence, PredictedSet>> outcomes, IArtifacts artifacts)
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
        return new MethodSummary(claim, metrics, new Figures { Tables = [table] });
    }
}
