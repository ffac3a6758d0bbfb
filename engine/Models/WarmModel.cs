using Certify.Core.Contract;
using Certify.Engine.Equilibria;
using static TorchSharp.torch;

namespace Certify.Engine.Models;

/// <summary>An equilibrium model that can start a batch's solve from a state that it has kept.</summary>
internal sealed class WarmModel : IModel
{
    private readonly Equilibrium _equilibrium;
    private readonly LoadedModel _model;
    private Tensor? _kept;

    public WarmModel(Equilibrium equilibrium, ModelStage model, ModelStage? denoiser, IWorkspace workspace)
    {
        (_equilibrium, _model) = (equilibrium, new LoadedModel(model, denoiser, workspace));
        model.Uncut = true;
    }

    public SolverOptions Reference => _equilibrium.Reference;

    /// <summary>Evaluations of the cell so far, counted for each sample.</summary>
    public long Steps { get; private set; }

    public Span<float> Input(int count, Shape shape) => _model.Input(count, shape);

    /// <summary>The reference model's answer. It neither uses nor changes the kept state.</summary>
    public ModelOutput Run() => Run(Reference, warm: false, keep: false);

    /// <summary>Like <see cref="IModel.Run"/>, with another solver or start.</summary>
    /// <param name="warm">Whether to start from the kept state: row by row, or every row from its only one.</param>
    /// <param name="keep">Whether the resulting state is kept in its place.</param>
    public ModelOutput Run(SolverOptions solver, bool warm, bool keep) => _equilibrium.Routed(
        injection =>
        {
            var rows = injection.shape[0];
            var start = !warm ? null : _kept!.shape[0] == 1 ? _kept.expand([rows, .. _kept.shape[1..]]) : _kept.narrow(0, 0, rows);
            var (state, steps) = _equilibrium.Solve(injection, solver, start);
            Steps += rows * steps;
            if (keep)
            {
                // A copy, since the head may work in place.
                _kept?.Dispose();
                _kept = state.clone().DetachFromDisposeScope();
            }

            return state;
        },
        _model.Run);

    public void Dispose()
    {
        _kept?.Dispose();
        _model.Dispose();
    }
}
