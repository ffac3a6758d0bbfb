using System.Text.Json.Nodes;

namespace Certify.Engine.Networks;

/// <summary>One row of the loss curves. A score is the task's metric, on inputs as the recipe perturbs them.</summary>
/// <param name="Rate">The learning rate of the epoch's last step.</param>
internal sealed record EpochRecord(int Epoch, double Rate, double Loss, double? Score, double? ValidationLoss, double? ValidationScore);

/// <summary>How a model was trained. It holds no time and no folder, so the same training writes the same bytes.</summary>
/// <param name="Settings">The training file with every default filled in. Of each path only the file's name is kept.</param>
/// <param name="Inputs">The SHA-256 of the data, and of each model that the training read.</param>
/// <param name="Metric">The name of the scores in <paramref name="History"/>.</param>
internal sealed record TrainingRecord(
    JsonObject Settings, IReadOnlyDictionary<string, string> Inputs, string Metric, IReadOnlyList<EpochRecord> History)
{
    public IReadOnlyList<string>? ClassNames { get; init; }

    /// <summary>The headings of the table's columns that the model takes, in order.</summary>
    public IReadOnlyList<string>? FeatureNames { get; init; }
}
