using Certify.Engine.Training;
using Certify.Engine.Training.Data;
using Certify.Engine.Training.Optimisation;
using static TorchSharp.torch;

namespace Certify.Methods.Bayesian.Training;

/// <summary>Descends the negative evidence lower bound, through one draw of the weights a step.</summary>
internal sealed class BackpropLearner : VariationalLearner
{
    private const double LargestFirstDeviation = 0.01;

    private readonly Tensor _mean;
    private readonly Tensor _logDeviation;
    private readonly Optimizer _optimizer;

    public BackpropLearner(VariationalRecipe recipe, TrainingContext context)
        : base(recipe, context)
    {
        _mean = Gather().requires_grad_();
        _logDeviation = (Temperature / Precision).sqrt().clamp_max(LargestFirstDeviation).log().requires_grad_();
        _optimizer = new Optimizer(context.Optimizer, [_mean, _logDeviation]);
    }

    public override IEnumerable<KeyValuePair<string, Tensor>> State =>
        [new("mean", _mean), new("log_std", _logDeviation), .. _optimizer.State];

    public override Graded Learn(Batch batch, TrainingStep at)
    {
        var deviations = Deviations();
        var (_, graded) = Grade(_mean + (deviations * randn_like(_mean)), batch, at.Ramp(Warmup));
        var divergence = ((Precision * (_mean.square() + deviations.square()) / 2.0) - (_logDeviation * Temperature)).sum();
        _optimizer.Descend(graded.Loss + (divergence / (double)Context.Items), at.Rate, at.Index);
        Publish(_mean);
        return graded;
    }

    protected override Tensor Deviations() => _logDeviation.exp();
}
