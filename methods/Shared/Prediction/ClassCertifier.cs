using System.Text.Json.Nodes;
using Certify.Core.Contract;
using Certify.Core.Statistics;
using Certify.Core.Summaries;

namespace Certify.Methods.Shared.Prediction;

/// <param name="Correct">1 or 0; null for an item without a label.</param>
internal sealed record PredictedClass(int Predict, int? Correct);

/// <summary>The evidence of a prediction that takes one pass.</summary>
/// <param name="Top">The class with the highest score.</param>
internal sealed record TopClass(int Top);

/// <summary>The rows and the summary of predictions of one class.</summary>
/// <param name="predict">The class that follows from an input's evidence.</param>
/// <param name="classifier">In words that follow "Each prediction is".</param>
internal sealed class ClassCertifier<TEvidence>(Func<TEvidence, int> predict, string classifier) : Certifier<TEvidence, PredictedClass>
    where TEvidence : class
{
    public override PredictedClass Decide(Subject subject, TEvidence evidence, IArtifacts artifacts)
    {
        var predicted = predict(evidence);
        return new PredictedClass(predicted, subject.Class < 0 ? null : predicted == subject.Class ? 1 : 0);
    }

    public override MethodSummary Summarize(IEnumerable<Outcome<TEvidence, PredictedClass>> outcomes, IArtifacts artifacts)
    {
        var correct = default(Share);
        foreach (var (subject, _, answer) in outcomes.Where(outcome => outcome.Subject.Class >= 0))
        {
            correct = new Share(correct.Count + (answer?.Predict == subject.Class ? 1 : 0), correct.Total + 1);
        }

        Column[] columns = [new("Accuracy on labelled items", ValueFormat.Percent, Better.Higher)];
        var table = new Table("predictions", "Predictions", columns, [[correct.ToCell()]]) { Stacked = true };
        return new MethodSummary(
            $"Each prediction is {classifier}. No certificate is claimed.",
            new JsonObject { ["accuracy"] = correct.Value },
            new Figures { Tables = [table] });
    }
}
