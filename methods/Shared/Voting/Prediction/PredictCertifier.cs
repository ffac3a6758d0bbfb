using System.Text.Json.Nodes;
using Certify.Core.Contract;
using Certify.Core.Statistics;
using Certify.Core.Summaries;

namespace Certify.Methods.Shared.Voting.Prediction;

/// <param name="Predict">−1 on abstention.</param>
/// <param name="Correct">1 or 0; null for an item without a label.</param>
internal sealed record VotedClass(int Predict, double PValue, int? Correct);

/// <param name="noise">In words that follow "under".</param>
internal sealed class PredictCertifier(double alpha, string noise) : Certifier<VoteEvidence, VotedClass>
{
    public override VotedClass Decide(Subject subject, VoteEvidence evidence, IArtifacts artifacts)
    {
        var (predict, pValue) = TopTwoTest.Decide(evidence.Counts, alpha);
        return new VotedClass(predict, pValue, subject.Class < 0 ? null : predict == subject.Class ? 1 : 0);
    }

    public override MethodSummary Summarize(IEnumerable<Outcome<VoteEvidence, VotedClass>> outcomes, IArtifacts artifacts)
    {
        var abstained = default(Share);
        var correct = default(Share);
        foreach (var (subject, _, answer) in outcomes)
        {
            abstained = new Share(abstained.Count + (answer?.Predict < 0 ? 1 : 0), abstained.Total + 1);
            correct = new Share(correct.Count + (answer?.Correct ?? 0), correct.Total + (subject.Class < 0 ? 0 : 1));
        }

        Column[] columns =
            [new("Abstained", ValueFormat.Percent, Better.Lower), new("Accuracy on labelled items", ValueFormat.Percent, Better.Higher)];
        var table = new Table("predictions", "Predictions", columns, [[abstained.ToCell(), correct.ToCell()]]) { Stacked = true };
        var metrics = new JsonObject
        {
            ["abstention_rate"] = abstained.Value,
            ["accuracy"] = correct.Value,
        };
        return new MethodSummary(
            $"Each prediction is the majority vote under {noise}, except with probability at most {alpha}. No radius is claimed.",
            metrics,
            new Figures { Tables = [table] });
    }
}
