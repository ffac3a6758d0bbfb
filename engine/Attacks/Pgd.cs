using System.Text.Json.Serialization;
using Certify.Core.Options;
using static TorchSharp.torch;

namespace Certify.Engine.Attacks;

internal enum Norm
{
    [JsonStringEnumMemberName("linf")]
    [ChoiceAliases("inf", ".inf", "infinity", "linfinity", "∞", "l∞", "ℓ∞")]
    LInfinity,

    [JsonStringEnumMemberName("l2")]
    [ChoiceAliases("2", "2.0", "ℓ2")]
    L2,
}

/// <summary>
/// Projected gradient ascent (Madry et al., 2018): each input of a batch moves, within its own ball, so as to raise a loss.
/// It leaves the gradients of the model's weights untouched, and works inside <c>no_grad</c>.
/// </summary>
internal sealed record Pgd(Norm Norm, int Steps)
{
    /// <summary>The length of a step, as a share of the radius.</summary>
    public double StepSize { get; init; } = Math.Min(1, 2.0 / Steps);

    /// <summary>Shrinks the step towards 0 along half a cosine.</summary>
    public bool Decay { get; init; }

    /// <summary>The weight of the earlier gradients, each scaled to a mean size of 1 (Dong et al., 2018).</summary>
    public double Momentum { get; init; }

    /// <summary>Keeps values in [0, 1]. It must be off for inputs that are no pixels.</summary>
    public bool Clip { get; init; } = true;

    /// <summary>Ones where the attacker may act, as under a patch, and zeros elsewhere. It is broadcast against the inputs.</summary>
    public Tensor? Mask { get; init; }

    /// <summary>Checked before each step.</summary>
    public CancellationToken Cancellation { get; init; }

    /// <summary>The fast gradient sign method (Goodfellow et al., 2015), or its ℓ2 form: one step to the edge of the ball.</summary>
    public static Pgd Fgsm(Norm norm) => new(norm, 1);

    /// <summary>The ℓ2 norm of each input, in a shape that is broadcast against the batch.</summary>
    public static Tensor Length(Tensor batch) => batch.flatten(1).norm(1).reshape(PerInput(batch));

    /// <inheritdoc cref="Ascend(Tensor, Tensor, Func{Tensor, Tensor}, Tensor)"/>
    public Tensor Ascend(Tensor inputs, double radius, Func<Tensor, Tensor> loss, Tensor? start = null)
    {
        using var radii = full([inputs.shape[0]], radius, inputs.dtype, inputs.device);
        return Ascend(inputs, radii, loss, start);
    }

    /// <summary>The inputs after the last step.</summary>
    /// <param name="radii">One for each input.</param>
    /// <param name="loss">Of the moved inputs, once a step: a scalar, or a value an input.</param>
    /// <param name="start">A first perturbation, such as a random one; it is projected into the ball.</param>
    public Tensor Ascend(Tensor inputs, Tensor radii, Func<Tensor, Tensor> loss, Tensor? start = null)
    {
        using var outer = NewDisposeScope();
        using var gradients = enable_grad();
        var origin = inputs.detach();
        var radius = radii.reshape(PerInput(origin));
        var moved = start is null ? origin.clone() : Project(origin, start.detach(), radius);
        var velocity = Momentum > 0 ? zeros_like(origin) : null;
        for (var step = 0; step < Steps; step++)
        {
            Cancellation.ThrowIfCancellationRequested();
            using var scope = NewDisposeScope();
            var variable = moved.detach().requires_grad_();
            var gradient = Backward(loss(variable).sum(), variable).nan_to_num(0, 0, 0);
            gradient = Mask is null ? gradient : gradient * Mask;
            velocity?.mul_(Momentum).add_(gradient / gradient.flatten(1).abs().mean([1]).reshape(PerInput(gradient)).clamp_min(1e-37));
            var length = Decay ? StepSize * (1 + Math.Cos(Math.PI * step / Steps)) / 2 : StepSize;
            moved.copy_(Project(origin, moved - origin + (Direction(velocity ?? gradient) * (radius * length)), radius));
        }

        return moved.MoveToOuterDisposeScope();
    }

    /// <summary>For each input, the change of length 1 that raises the loss most, to first order.</summary>
    public Tensor Steepest(Tensor inputs, Func<Tensor, Tensor> loss)
    {
        using var scope = NewDisposeScope();
        using var gradients = enable_grad();
        var variable = inputs.detach().requires_grad_();
        return Direction(Backward(loss(variable).sum(), variable).nan_to_num(0, 0, 0)).MoveToOuterDisposeScope();
    }

    /// <summary>The inputs after a change, which is first brought into the ball.</summary>
    public Tensor Project(Tensor origin, Tensor change, Tensor radius)
    {
        change = Mask is null ? change : change * Mask;
        var moved = origin + (Norm == Norm.LInfinity
            ? change.clamp(-radius, radius)
            : change * (radius / Length(change).clamp_min(1e-30)).clamp_max(1));
        return Confine(origin, moved);
    }

    /// <summary>Applies <see cref="Clip"/>. A value that starts outside [0, 1] may stay there: clipping it could leave the ball.</summary>
    public Tensor Confine(Tensor origin, Tensor moved) => Clip ? moved.clamp(origin.clamp_max(0), origin.clamp_min(1)) : moved;

    private static Tensor Backward(Tensor loss, Tensor variable)
    {
        using var time = Models.ModelTime.Start();
        return autograd.grad([loss], [variable])[0];
    }

    private static long[] PerInput(Tensor batch) => [-1, .. Enumerable.Repeat(1L, (int)batch.dim() - 1)];

    private Tensor Direction(Tensor gradient)
    {
        if (Norm == Norm.LInfinity)
        {
            return gradient.sign();
        }

        // The gradient of a confident model is so small that its squares would underflow.
        var scaled = gradient / gradient.flatten(1).abs().amax([1]).reshape(PerInput(gradient)).clamp_min(1e-37);
        return scaled / Length(scaled).clamp_min(1e-12);
    }
}
