using static TorchSharp.torch;

namespace Certify.Engine.Equilibria;

/// <summary>Gradients through a fixed point that was found without any.</summary>
internal static class EquilibriumGradients
{
    public const int PhantomSteps = 5;
    public const double PhantomDamping = 0.5;

    /// <summary>Phantom gradients (Geng et al., 2021): a few damped steps on from the fixed point, to be differentiated.</summary>
    public static Tensor Unroll(this Equilibrium model, Tensor state, Tensor injection, int steps, double damping)
    {
        for (var step = 0; step < steps; step++)
        {
            state = (state * (1 - damping)).add(model.Cell(state, injection), damping);
        }

        return state;
    }

    /// <summary>
    /// Implicit gradients (Bai, Kolter and Koltun, 2019): a term of value 0 that, added to the loss, carries its gradient on into the
    /// cell and the injection. The adjoint a = ∂loss/∂z + Jᵀa is itself a fixed point.
    /// </summary>
    /// <param name="state">The fixed point as a leaf that requires gradients, from which <paramref name="loss"/> was computed.</param>
    public static Tensor Implicit(this Equilibrium model, Tensor loss, Tensor state, Tensor injection, SolverOptions solver)
    {
        var pull = autograd.grad([loss], [state], retain_graph: true)[0];
        var (probe, image) = Linearise(model, state, injection);
        var (adjoint, _) = FixedPoint.Solve(guess => pull + Pull(image, probe, guess, differentiable: false), pull, solver);
        var carrier = (image * adjoint).sum();
        return carrier - carrier.detach();
    }

    /// <summary>Hutchinson's estimate of ‖∂cell/∂z‖² (Frobenius) over the state's size (Bai, Koltun and Kolter, 2021).</summary>
    public static Tensor JacobianPenalty(this Equilibrium model, Tensor state, Tensor injection)
    {
        var (probe, image) = Linearise(model, state, injection);
        return Pull(image, probe, randn_like(image), differentiable: true).square().mean();
    }

    private static (Tensor Probe, Tensor Image) Linearise(Equilibrium model, Tensor state, Tensor injection)
    {
        var probe = state.detach().requires_grad_();
        return (probe, model.Cell(probe, injection));
    }

    // Jᵀ·direction
    private static Tensor Pull(Tensor image, Tensor probe, Tensor direction, bool differentiable) =>
        autograd.grad([image], [probe], [direction], retain_graph: true, create_graph: differentiable)[0];
}
