using Certify.Core.Options;
using Certify.Engine.Training;
using Certify.Engine.Training.Data;
using static TorchSharp.torch;

namespace Certify.Methods.Gaussian.Training;

/// <summary>
/// MACER (Zhai et al., 2020): −log Ĝ_y, plus λσ/2 · max(0, γ − ξ) for the inputs that Ĝ gets right. ξ = Φ⁻¹(Ĝ_y) − Φ⁻¹(the best rival's Ĝ)
/// is the soft smoothed classifier's radius in units of σ/2, with the logits multiplied by β.
/// </summary>
internal sealed record MacerRecipe : NoiseRecipe
{
    // Φ⁻¹ and its slope are infinite at 0 and 1. This keeps it within ±7, where ξ is far past any usual γ.
    private const double LeastProbability = 1e-12;

    [Option("The weight of the radius.", Min = 0)]
    public double Lambda { get; init; } = 12;

    [Option("A radius earns nothing more beyond gamma·sigma/2.", Above = 0)]
    public double Gamma { get; init; } = 8;

    [Option("Multiplies the logits in the radius, so that the softmax is near a vote.", Above = 0)]
    public double Beta { get; init; } = 16;

    [Option("Noisy copies of each input.", Min = 1, Max = 256)]
    public int Draws { get; init; } = 16;

    [Option("The share of the training that leaves the radius out. Without it, a new model may learn one class only.", Min = 0, Below = 1)]
    public double Warmup { get; init; } = 0.3;

    public override IReadOnlyList<string> Tasks => [ClassificationTask.Name, SegmentationTask.Name];

    public override Graded Loss(Batch batch, TrainingStep at)
    {
        var noisy = base.Loss(batch.Repeat(Draws), at);
        var (logits, labels) = SoftSmoothing.Decisions(noisy, Draws);

        // Only right answers earn a radius, so a model that is still guessing gains most by making its favourite class sure.
        return noisy with { Loss = Objective(logits, labels, at.Ramp(Warmup) < 1 ? 0 : Lambda) };
    }

    /// <param name="logits">(N·draws)×classes, with each input's copies in a row.</param>
    public Tensor Objective(Tensor logits, Tensor labels, double lambda)
    {
        var classification = -SoftSmoothing.OfLabel(SoftSmoothing.LogScores(logits, Draws), labels);

        // In single precision, probabilities near 1 are too coarse for Φ⁻¹.
        var sharp = SoftSmoothing.LogScores(Beta * logits.to(ScalarType.Float64), Draws);
        var own = SoftSmoothing.OfLabel(sharp, labels);
        var rival = SoftSmoothing.OfRival(sharp, labels);
        var shortfall = (Gamma - (Probit(own) - Probit(rival))).clamp_min(0) * own.ge(rival);
        return SoftSmoothing.Mean(classification + (lambda * Sigma / 2 * shortfall.to(logits.dtype)));
    }

    private static Tensor Probit(Tensor logProbability) =>
        Math.Sqrt(2) * ((2 * logProbability.exp().clamp(LeastProbability, 1 - LeastProbability)) - 1).erfinv();
}
