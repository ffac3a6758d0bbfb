using Certify.Engine.Models;
using static TorchSharp.torch;

namespace Certify.Methods.Saliency.Maps;

/// <summary>The plain explanation (Simonyan et al., 2014): the gradient of a class's logit with respect to the input.</summary>
internal static class ScoreGradient
{
    /// <summary>The gradients as N×elements, and the logits.</summary>
    /// <param name="inputs">They must require gradients.</param>
    /// <param name="classes">One for each input, or one for all.</param>
    /// <param name="differentiable">Keep the graph, for second derivatives.</param>
    public static (Tensor Gradients, Tensor Logits) Of(Func<Tensor, Tensor> model, Tensor inputs, Tensor classes, bool differentiable)
    {
        using var tracked = enable_grad();
        var logits = model(inputs);
        var scores = logits.gather(1, classes.reshape(-1, 1).expand(inputs.shape[0], 1));
        return (Slope(scores.sum(), inputs, differentiable).flatten(1), logits);
    }

    /// <summary>Zero where the value does not depend on the inputs, as the gradient of a linear model does not.</summary>
    public static Tensor Slope(Tensor value, Tensor inputs, bool differentiable = false)
    {
        using var time = ModelTime.Start();
        var slope = value.requires_grad
            ? autograd.grad([value], [inputs], retain_graph: differentiable, create_graph: differentiable, allow_unused: true)[0]
            : null;
        return slope is { IsInvalid: false } ? slope : zeros_like(inputs);
    }
}
