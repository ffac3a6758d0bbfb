using System.Text.Json;
using System.Text.Json.Nodes;
using Certify.Core.Contract;
using Certify.Core.Statistics;
using Certify.Core.Summaries;

namespace Certify.Methods.Shared.Prediction;

/// <summary>The summary of predictions that give each input a set of classes.</summary>
internal static class LabelSummary
{
    /// <param name="predictions">Those of a failed item are null.</param>
    public static MethodSummary Of(string claim, IEnumerable<(Subject Subject, int[]? Labels)> predictions)
    {
        var precision = default(Share);
        var recall = default(Share);
        foreach (var (subject, labels) in predictions)
        {
            if (subject.Label?.Deserialize<int[]>() is { } truth)
            {
                var hits = truth.Intersect(labels ?? []).Count();
                precision = new Share(precision.Count + hits, precision.Total + (labels?.Length ?? 0));
                recall = new Share(recall.Count + hits, recall.Total + truth.Length);
            }
        }

        Column[] columns = [new("Precision", ValueFormat.Percent, Better.Higher), new("Recall", ValueFormat.Percent, Better.Higher)];
        var table = new Table("predictions", "On labelled items", columns, [[precision.Value, recall.Value]]) { Stacked = true };
        var metrics = new JsonObject
        {
            ["precision"] = precision.Value,
            ["recall"] = recall.Value,
        };
        return new MethodSummary(claim, metrics, new Figures { Tables = [table] });
    }
}
