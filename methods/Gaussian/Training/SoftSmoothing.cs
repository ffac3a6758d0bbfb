using static TorchSharp.torch;

namespace Certify.Methods.Gaussian.Training;

/// <summary>
/// The soft smoothed classifier Ĝ: the softmax, averaged over an input's noisy copies. It is what gradients can be taken of.
/// </summary>
internal static class SoftSmoothing
{
    /// <summary>log Ĝ as N×classes. It stays in log space, so that a confident model keeps its gradient.</summary>
    /// <param name="logits">(N·draws)×classes, with each input's copies in a row.</param>
    public static Tensor LogScores(Tensor logits, int draws) =>
        logits.log_softmax(1).reshape(-1, draws, logits.shape[1]).logsumexp(1) - Math.Log(draws);

    /// <summary>Each input's score of its label.</summary>
    public static Tensor OfLabel(Tensor scores, Tensor labels) => scores.gather(1, labels.unsqueeze(1)).squeeze(1);

    /// <summary>Each input's highest score among the other classes.</summary>
    public static Tensor OfRival(Tensor scores, Tensor labels) =>
        scores.masked_fill(nn.functional.one_hot(labels, scores.shape[1]).@bool(), double.NegativeInfinity).max(1).values;
}
