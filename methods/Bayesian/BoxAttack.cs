using Certify.Methods.Bayesian.Networks;
using Certify.Methods.Shared.Bounds;
using static TorchSharp.torch;

namespace Certify.Methods.Bayesian;

/// <summary>
/// PGD from the clean input against the network at the centre of each weight box. It only proposes an input: a box counts as unsafe once
/// the bounds at that input show it of all its weights.
/// </summary>
internal static class BoxAttack
{
    /// <returns>B×1×F inputs, and whether any of them makes its network unsafe.</returns>
    public static (Tensor Inputs, bool Succeeded) Run(
        IReadOnlyList<Layer> layers, Tensor weights, Specification specification, Tensor clean, Interval box, int steps)
    {
        var stride = (box.Upper - box.Lower) * Math.Min(1, 1.25 / steps);
        var (inputs, best) = (clean.expand(weights.shape[0], -1, -1).clone(), clean);
        var worst = full([1, 1, 1], double.NegativeInfinity, clean.dtype, clean.device);
        for (var step = 0; ; step++)
        {
            using var tracked = enable_grad();
            var violation = specification.Violation(
                layers.Aggregate(inputs.requires_grad_(), (values, layer) => layer.Apply(weights, values)));
            (best, worst) = (where(violation.gt(worst), inputs.detach(), best), maximum(violation.detach(), worst));
            if (step == steps)
            {
                return (best, worst.gt(0).any().item<bool>());
            }

            var ascent = autograd.grad([violation.sum()], [inputs])[0].sign();
            inputs = minimum(maximum(inputs.detach() + (ascent * stride), box.Lower), box.Upper);
        }
    }
}
