using Certify.Core;
using Certify.Core.Options;
using Certify.Engine.Equilibria;
using Certify.Engine.Training;
using Certify.Engine.Training.Data;
using Certify.Methods.Gaussian.Training;
using static TorchSharp.torch;

namespace Certify.Methods.Serialized;

internal enum EquilibriumGradient
{
    Phantom,
    Implicit,
}

/// <summary>Noise augmentation for an equilibrium model, with a penalty on its Jacobian that makes solvers converge sooner.</summary>
internal sealed record EquilibriumRecipe : NoiseRecipe
{
    // The penalty needs second derivatives, which are dear, and a part of the batch estimates it without bias.
    private const int PenalisedPart = 8;

    [Option("How gradients pass the fixed point: through a few further steps, or by the implicit function theorem.")]
    public EquilibriumGradient Gradient { get; init; } = EquilibriumGradient.Phantom;

    [Option("The weight of the penalty on the cell's Jacobian.", Min = 0, Max = 1e6)]
    public double Jacobian { get; init; } = 0.5;

    [Option("The solver in training, forwards and for implicit gradients.")]
    public SolverKind Solver { get; init; } = SolverKind.Anderson;

    [Option("The steps of that solver.", Min = 1, Max = SolverOptions.MaxSteps)]
    public int Steps { get; init; } = 8;

    [Option("For phantom gradients, the steps that are differentiated.", Min = 1, Max = 100)]
    public int Unroll { get; init; } = EquilibriumGradients.PhantomSteps;

    [Option("For phantom gradients, the share of each of those steps that is taken.", Above = 0, Max = 1)]
    public double Damping { get; init; } = EquilibriumGradients.PhantomDamping;

    public override string DefaultArchitecture => "mdeq";

    public override Learner Start(TrainingContext context) => context.Model.Equilibrium is null
        ? throw new InputException($"recipe: equilibrium needs an equilibrium model, and this is none. {ScriptEquilibrium.Advice}")
        : base.Start(context);

    public override Graded Loss(Batch batch, TrainingStep at)
    {
        var model = at.Model.Equilibrium!;
        var solver = new SolverOptions { Name = Solver, Steps = Steps };
        Tensor injection = null!, state = null!;
        var graded = model.Routed(Route, () => base.Loss(batch, at));
        var loss = Gradient == EquilibriumGradient.Implicit
            ? graded.Loss + model.Implicit(graded.Loss, state, injection, solver)
            : graded.Loss;
        var rows = (batch.Count + PenalisedPart - 1) / PenalisedPart;
        return graded with
        {
            Loss = Jacobian > 0 ? loss.add(model.JacobianPenalty(state.narrow(0, 0, rows), injection.narrow(0, 0, rows)), Jacobian) : loss,
        };

        Tensor Route(Tensor injected)
        {
            // Both are needed after the model has returned, and closed its own scope.
            injection = injected.MoveToOtherDisposeScope(batch.Inputs);
            state = model.Solve(injected, solver).State.MoveToOtherDisposeScope(batch.Inputs);
            return Gradient == EquilibriumGradient.Implicit ? state.requires_grad_() : model.Unroll(state, injection, Unroll, Damping);
        }
    }
}
