using Certify.Engine.Training;
using Certify.Engine.Training.Data;
using Certify.Methods.Bayesian.Networks;
using Certify.Methods.Shared.Bounds;
using static TorchSharp.torch;

namespace Certify.Methods.Bayesian.Training;

/// <summary>The prior and the likelihood of a built-in network, as functions of its weights in one 1×D row.</summary>
internal abstract class PosteriorLearner : Learner
{
    private readonly BayesianRecipe _recipe;
    private readonly IReadOnlyList<Tensor> _tensors;
    private readonly InputBox _box;

    protected PosteriorLearner(BayesianRecipe recipe, TrainingContext context)
    {
        var (stack, tensors) = LayerStack.Of(context.Model.Module, "The model");
        (_recipe, Layers, _tensors, Context) = (recipe, stack.Layers, tensors, context);
        _box = InputBox.Of(recipe.Radius, recipe, InputBox.IsClipped(recipe, context.Data.Kind), Layers[0], "recipe");
        Precision = cat([.. Layers.OfType<Affine>().Select(layer =>
            full([1, layer.Count], layer.FanIn / (recipe.Prior * recipe.Prior), ScalarType.Float32, tensors[0].device))], 1);
    }

    protected TrainingContext Context { get; }

    protected IReadOnlyList<Layer> Layers { get; }

    /// <summary>One over the prior's variance, for each weight. The prior's mean is 0.</summary>
    protected Tensor Precision { get; }

    public override Graded Validate(Batch batch, TrainingStep at) => Grade(Gather(), batch, 1).Graded;

    /// <summary>A copy of the network's weights.</summary>
    protected Tensor Gather() => cat([.. _tensors.Select(part => part.detach().flatten())]).unsqueeze(0);

    /// <summary>Makes these the network's weights, which the model's file holds.</summary>
    protected void Publish(Tensor weights)
    {
        using var untracked = no_grad();
        foreach (var (part, values) in _tensors.Zip(weights.flatten().split([.. _tensors.Select(part => part.NumberOfElements)])))
        {
            part.copy_(values.reshape(part.shape));
        }
    }

    /// <summary>
    /// Each input's negative log-likelihood. The robust one (Wicker et al., 2021) is λ times the ordinary likelihood, and 1 − λ times that
    /// of the worst outputs that interval bounds allow.
    /// </summary>
    /// <param name="share">Of the box's whole radius.</param>
    protected (Tensor Losses, Graded Graded) Grade(Tensor weights, Batch batch, double share)
    {
        var inputs = batch.Inputs.flatten(1).unsqueeze(0);
        var outputs = Layers.Aggregate(inputs, (values, layer) => layer.Apply(weights, values)).squeeze(0);
        var logs = LogLikelihood(outputs, outputs, batch.Targets);
        if (_recipe.Radius > 0 && _recipe.Lambda < 1)
        {
            var (lower, upper) = Layers.Aggregate(_box.About(inputs, share), (values, layer) => Through(layer, weights, values));
            var worst = LogLikelihood(lower.squeeze(0), upper.squeeze(0), batch.Targets);
            logs = _recipe.Lambda > 0 ? logaddexp(logs + Math.Log(_recipe.Lambda), worst + Math.Log(1 - _recipe.Lambda)) : worst;
        }

        var inUnits = Context.Data is RegressionSet data ? (outputs * data.Deviation) + data.Mean : outputs;
        return (-logs, new Graded(-logs.mean(), inUnits, batch.Targets));
    }

    private static Interval Through(Layer layer, Tensor weights, Interval values)
    {
        if (layer is not Affine affine)
        {
            return new Interval(layer.Apply(weights, values.Lower), layer.Apply(weights, values.Upper));
        }

        var centre = affine.Apply(weights, (values.Lower + values.Upper) / 2.0);
        var radius = affine.Times(affine.Matrix(weights).abs(), (values.Upper - values.Lower) / 2.0);
        return new Interval(centre - radius, centre + radius);
    }

    // The least for outputs between these two, less a constant.
    private Tensor LogLikelihood(Tensor lower, Tensor upper, Tensor targets)
    {
        if (Context.Data is RegressionSet data)
        {
            var standardised = (targets - data.Mean) / data.Deviation;
            return maximum((lower.flatten() - standardised).square(), (upper.flatten() - standardised).square())
                / (-2 * _recipe.Noise * _recipe.Noise);
        }

        var own = arange(lower.shape[1], device: lower.device).eq(targets.unsqueeze(1));
        return -nn.functional.cross_entropy(where(own, lower, upper), targets, reduction: nn.Reduction.None);
    }
}
