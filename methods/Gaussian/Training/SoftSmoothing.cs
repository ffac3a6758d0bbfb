using Certify.Engine.Training;
using Certify.Engine.Training.Data;
using static TorchSharp.torch;

namespace Certify.Methods.Gaussian.Training;

/// <summary>
/// The soft smoothed classifier Ĝ: the softmax, averaged over an input's noisy copies. It is what gradients can be taken of.
/// </summary>
internal static class SoftSmoothing
{
    /// <summary>log Ĝ as N×classes. It stays in log space, so that a confident model keeps its gradient.</summary>
    /// <param name="logits">(N·draws)×classes, with each input's copies in a row.</param>
    public static Tensor LogScores(Tensor logits, int draws) => LogOfCopies(logits, draws).logsumexp(1) - Math.Log(draws);

    /// <summary>Log-probabilities as N×draws×classes, to be set against <see cref="LogScores"/>.</summary>
    public static Tensor LogOfCopies(Tensor logits, int draws) =>
        logits.log_softmax(1).reshape(logits.shape[0] / draws, draws, logits.shape[1]);

    /// <summary>The logits in the form of <see cref="LogScores"/>, and N labels. Each labelled pixel of a map counts as an input.</summary>
    /// <param name="copies">Of a batch that has each input's copies in a row.</param>
    public static (Tensor Logits, Tensor Labels) Decisions(Graded copies, int draws)
    {
        var inputs = copies.Outputs!.shape[0] / draws;
        var classes = copies.Outputs.shape[1];
        var logits = copies.Outputs.reshape(inputs, draws, classes, -1).permute(0, 3, 1, 2).reshape(-1, draws, classes);
        var labels = copies.Targets.reshape(inputs, draws, -1).select(1, 0).flatten();
        var labelled = labels.ne(TrainingSet.Ignored).nonzero().flatten();
        return (logits.index_select(0, labelled).flatten(0, 1), labels.index_select(0, labelled));
    }

    /// <summary>The mean of a value for each decision; 0 for a batch of maps with no labelled pixel.</summary>
    public static Tensor Mean(Tensor values) => values.sum() / Math.Max(1, values.numel());

    /// <summary>Each input's score of its label.</summary>
    public static Tensor OfLabel(Tensor scores, Tensor labels) => scores.gather(1, labels.unsqueeze(1)).squeeze(1);

    /// <summary>Each input's highest score among the other classes.</summary>
    public static Tensor OfRival(Tensor scores, Tensor labels) =>
        scores.masked_fill(nn.functional.one_hot(labels, scores.shape[1]).@bool(), double.NegativeInfinity).max(1).values;
}
