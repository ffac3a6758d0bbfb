using Certify.Core.Options;
using Certify.Engine.Training;
using Certify.Engine.Training.Data;
using static TorchSharp.torch;

namespace Certify.Methods.Gaussian.Training;

/// <summary>
/// Consistency regularisation (Jeong and Shin, 2020): noisy cross-entropy + λ·mean KL(Ĝ ‖ a copy's softmax) + η·entropy(Ĝ), where Ĝ is
/// the mean of the copies' softmaxes. Gradients flow through Ĝ.
/// </summary>
internal sealed record ConsistencyRecipe : NoiseRecipe
{
    [Option("The weight of the copies' disagreement. More gives larger radii and less accuracy; the paper has 5 to 20.", Min = 0)]
    public double Lambda { get; init; } = 10;

    [Option("The weight of the entropy of the mean softmax, which keeps the copies from agreeing by being unsure.", Min = 0)]
    public double Eta { get; init; } = 0.5;

    [Option("Noisy copies of each input, which must agree.", Min = 2, Max = 256)]
    public int Draws { get; init; } = 2;

    [Option("The share of the training over which lambda and eta grow from 0. The paper has none.", Min = 0, Max = 1)]
    public double Warmup { get; init; } = 0.1;

    public override IReadOnlyList<string> Tasks => [ClassificationTask.Name, SegmentationTask.Name];

    public override Graded Loss(Batch batch, TrainingStep at)
    {
        var noisy = base.Loss(batch.Repeat(Draws), at);
        var (logits, _) = SoftSmoothing.Decisions(noisy, Draws);
        return noisy with { Loss = noisy.Loss + (at.Ramp(Warmup) * Regulariser(logits)) };
    }

    /// <param name="logits">(N·draws)×classes, with each input's copies in a row.</param>
    public Tensor Regulariser(Tensor logits)
    {
        var logMean = SoftSmoothing.LogScores(logits, Draws);
        var mean = logMean.exp();
        var divergence = (mean * (logMean - SoftSmoothing.LogOfCopies(logits, Draws).mean([1]))).sum(1);
        var entropy = -(mean * logMean).sum(1);
        return SoftSmoothing.Mean((Lambda * divergence) + (Eta * entropy));
    }
}
