using Certify.Engine.Training;
using Certify.Engine.Training.Data;
using static TorchSharp.torch;

namespace Certify.Methods.Bayesian.Training;

/// <summary>
/// Natural-gradient steps, in which a running mean of squared gradients is both the preconditioner and the posterior's precision.
/// </summary>
internal sealed class NaturalGradientLearner : VariationalLearner
{
    private const double Forgetting = 0.005;

    // Curvature that is estimated from a few batches can be near 0, so the root mean square of a step is capped, before the rate.
    private const double LargestStep = 0.01;

    private readonly bool _eachInput;
    private readonly Tensor _momentum;
    private readonly Tensor _curvature;

    /// <param name="eachInput">Square each input's gradient, as VOGN does, and not the batch's, as Noisy Adam does.</param>
    public NaturalGradientLearner(VariationalRecipe recipe, TrainingContext context, bool eachInput)
        : base(recipe, context) => (_eachInput, _momentum, _curvature) = (eachInput, zeros_like(Precision), ones_like(Precision));

    public override IEnumerable<KeyValuePair<string, Tensor>> State => [new("momentum", _momentum), new("curvature", _curvature)];

    public override Graded Learn(Batch batch, TrainingStep at)
    {
        var mean = Gather();
        var weights = (mean + (Deviations() * randn_like(mean))).requires_grad_();
        var (losses, graded) = Grade(weights, batch, at.Ramp(Warmup));
        var gradient = autograd.grad([graded.Loss], [weights], retain_graph: _eachInput)[0];
        var (fresh, beta) = (Math.Max(Forgetting, 1.0 / (at.Index + 1)), Context.Optimizer.Momentum);
        var prior = Precision / (double)Context.Items;

        // Under random signs the cross terms of a square average to 0, which leaves the inputs' own squares for one backward pass.
        // A batch's square would count the drift that all its inputs share once for each of them, so that is taken out.
        var mixed = _eachInput ? autograd.grad([(losses * randn_like(losses).sign()).mean()], [weights])[0]
            : at.Index == 0 ? gradient
            : gradient.addcmul(prior, mean, 1).sub_(_momentum / (1 - Math.Pow(beta, at.Index)));
        _curvature.mul_(1 - fresh).addcmul_(mixed, mixed, fresh * batch.Count);
        _momentum.mul_(beta).add_(gradient.addcmul(prior, mean, 1), 1 - beta);
        var step = _momentum / (_curvature + prior) / (1 - Math.Pow(beta, at.Index + 1));
        var limit = Context.Optimizer.Clip ?? (LargestStep * Math.Sqrt(step.shape[1]));
        Publish(mean - (step * ((limit / step.norm()).clamp_max(1) * at.Rate)));
        return graded;
    }

    protected override Tensor Deviations() => ((_curvature * (double)Context.Items) + Precision).rsqrt() * Math.Sqrt(Temperature);
}
