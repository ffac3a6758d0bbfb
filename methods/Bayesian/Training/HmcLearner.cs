using Certify.Core;
using Certify.Engine.Training;
using Certify.Engine.Training.Data;
using Certify.Engine.Training.Optimisation;
using Certify.Methods.Bayesian.Posteriors;
using static TorchSharp.torch;

namespace Certify.Methods.Bayesian.Training;

/// <summary>
/// One Markov chain on the whole training set. Its trajectories are spread over the epochs, which only set how often it reports and saves.
/// </summary>
internal sealed class HmcLearner : PosteriorLearner
{
    private const double WantedAcceptance = 0.75;

    private readonly HmcRecipe _recipe;
    private readonly Tensor _position;
    private readonly Tensor _logStep;
    private readonly Tensor _samples;
    private readonly Optimizer _optimizer;

    public HmcLearner(HmcRecipe recipe, TrainingContext context)
        : base(recipe, context)
    {
        (_recipe, _position) = (recipe, Gather().requires_grad_());
        var weights = _position.shape[1];
        _samples = recipe.Samples * weights <= PosteriorFile.MaxValues
            ? zeros([recipe.Samples, weights], device: _position.device)
            : throw new InputException(
                $"recipe.samples = {recipe.Samples} of {weights:N0} weights pass the limit of {PosteriorFile.MaxValues:N0} values. "
                + "Keep fewer.");
        _logStep = tensor(Math.Log(0.1 / Math.Sqrt(context.Items)));
        _optimizer = new Optimizer(context.Optimizer, [_position]);
    }

    public override IEnumerable<KeyValuePair<string, Tensor>> State =>
        [new("position", _position), new("log_step", _logStep), new("samples", _samples), .. _optimizer.State];

    public override Graded Learn(Batch batch, TrainingStep at)
    {
        var (total, descent) = (_recipe.BurnIn + ((long)_recipe.Samples * _recipe.Thin), _recipe.BurnIn / 2);
        for (var trajectory = at.Index * total / Context.Steps; trajectory < (at.Index + 1) * total / Context.Steps; trajectory++)
        {
            Context.Workspace.Cancellation.ThrowIfCancellationRequested();
            using var scope = NewDisposeScope();
            if (trajectory < descent)
            {
                Descend(batch, trajectory, descent);
                continue;
            }

            // The step size is frozen before the first sample, as the chain's stationary distribution requires.
            var acceptance = Move(batch);
            if (trajectory < _recipe.BurnIn)
            {
                _logStep.add_((acceptance - WantedAcceptance) * 2 / Math.Sqrt(trajectory - descent + 1));
            }
            else
            {
                _samples.narrow(0, (trajectory - _recipe.BurnIn) / _recipe.Thin, 1).copy_(_position.detach());
            }
        }

        Publish(_position);
        return Validate(batch, at);
    }

    public override IEnumerable<KeyValuePair<string, Tensor>> Finish() => [new(PosteriorFile.SamplesTensor, _samples)];

    // Summed in double precision: acceptance turns on differences near 1 between energies in the millions.
    private Tensor Energy(Tensor weights, Batch batch, double share = 1) =>
        Grade(weights, batch, share).Losses.to(ScalarType.Float64).sum()
            + ((Precision * weights.square()).to(ScalarType.Float64).sum() / 2.0);

    private void Descend(Batch batch, long trajectory, int trajectories)
    {
        var steps = (double)trajectories * _recipe.Steps;
        for (var step = trajectory * _recipe.Steps; step < (trajectory + 1) * _recipe.Steps; step++)
        {
            using var scope = NewDisposeScope();
            var energy = Energy(_position, batch, Math.Min(1, 2 * (step + 1) / steps));
            _optimizer.Descend(energy / (double)batch.Count, Context.Optimizer.Lr!.Value * (1 - (step / steps)), step);
        }
    }

    /// <summary>One leapfrog trajectory and its Metropolis test. It returns the chance of acceptance.</summary>
    private double Move(Batch batch)
    {
        // Varying the step keeps a trajectory from ending where it began, time after time.
        var size = Math.Exp(_logStep.item<double>()) * (0.8 + (0.4 * rand(1).item<float>()));
        var (weights, momentum) = (_position.detach().clone(), randn_like(_position));
        double Kinetic() => momentum.to(ScalarType.Float64).square().sum().item<double>() / 2;
        var change = -Kinetic();
        for (var step = 0; step <= _recipe.Steps; step++)
        {
            using var scope = NewDisposeScope();
            var here = weights.detach().requires_grad_();
            var (energy, sign) = (Energy(here, batch), step == 0 ? -1 : step == _recipe.Steps ? 1 : 0);
            change += sign * energy.item<double>();
            momentum.add_(autograd.grad([energy], [here])[0], sign == 0 ? -size : -size / 2);
            weights.add_(momentum, sign == 1 ? 0 : size);
        }

        change += Kinetic();
        var acceptance = double.IsFinite(change) ? Math.Exp(-Math.Max(0, change)) : 0;
        if (rand(1).item<float>() < acceptance)
        {
            _position.detach().copy_(weights);
        }

        return acceptance;
    }
}
