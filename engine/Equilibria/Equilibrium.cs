using static TorchSharp.torch;

namespace Certify.Engine.Equilibria;

/// <summary>A deep equilibrium model (Bai, Kolter and Koltun, 2019): head(z) at the z that solves z = cell(z, inject(x)).</summary>
/// <param name="zero">The state that a solve starts from, for an injection.</param>
/// <param name="cell">From a state and an injection to the next state.</param>
internal sealed class Equilibrium(
    Func<Tensor, Tensor> inject, Func<Tensor, Tensor> zero, Func<Tensor, Tensor, Tensor> cell, Func<Tensor, Tensor> head)
{
    private Func<Tensor, Tensor>? _route;

    /// <summary>The solver of the reference model, which is the one that certificates speak of.</summary>
    public SolverOptions Reference { get; set; } = new();

    public Tensor Cell(Tensor state, Tensor injection) => cell(state, injection);

    /// <inheritdoc cref="FixedPoint.Solve"/>
    /// <param name="start">Null to start from zero.</param>
    public (Tensor State, int Steps) Solve(Tensor injection, SolverOptions solver, Tensor? start = null) =>
        FixedPoint.Solve(state => cell(state, injection), start ?? zero(injection), solver);

    /// <summary>The scores of the reference model. Where gradients are on, they are phantom ones.</summary>
    public Tensor Forward(Tensor input)
    {
        using var scope = NewDisposeScope();
        var injection = inject(input);
        return head(_route is null ? Settle(injection) : _route(injection)).MoveToOuterDisposeScope();
    }

    /// <summary>Runs something while <paramref name="route"/> leads from injection to state. The model must not be a shared one.</summary>
    public T Routed<T>(Func<Tensor, Tensor> route, Func<T> run)
    {
        _route = route;
        try
        {
            return run();
        }
        finally
        {
            _route = null;
        }
    }

    private Tensor Settle(Tensor injection)
    {
        var (state, _) = Solve(injection, Reference);
        if (!is_grad_enabled())
        {
            return state;
        }

        // The value stays the reference's own, so that an attack meets the model that was certified.
        var unrolled = this.Unroll(state, injection, EquilibriumGradients.PhantomSteps, EquilibriumGradients.PhantomDamping);
        return state + (unrolled - unrolled.detach());
    }
}
