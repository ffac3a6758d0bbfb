using static TorchSharp.torch;

namespace Certify.Methods.Shared.PredictionSets;

/// <summary>
/// What attacks on sets raise: the log-odds against the true label. Its gradient points the way of cross-entropy's, but does not
/// vanish where the softmax saturates.
/// </summary>
internal static class LabelOdds
{
    /// <summary>A value for each row of logits.</summary>
    public static Tensor Against(Tensor logits, Tensor labels)
    {
        var own = labels.unsqueeze(1);
        var isOwn = arange(logits.shape[1], device: logits.device).eq(own);
        return logits.masked_fill(isOwn, double.NegativeInfinity).logsumexp(1) - logits.gather(1, own).squeeze(1);
    }

    /// <summary>One value, for the label's mean probability over noisy copies of an input.</summary>
    public static Tensor AgainstMean(Tensor logits, int label)
    {
        var odds = Against(logits, full([logits.shape[0]], label, ScalarType.Int64, logits.device));
        return nn.functional.logsigmoid(odds).logsumexp(0) - nn.functional.logsigmoid(-odds).logsumexp(0);
    }
}
