using Certify.Engine.Training.Data;
using Certify.Engine.Training.Optimisation;
using static TorchSharp.torch;

namespace Certify.Engine.Training;

/// <summary>What changes a model's weights, a batch at a time.</summary>
internal abstract class Learner : IDisposable
{
    /// <summary>
    /// All that it remembers between steps: a fixed set of tensors, changed in place, which checkpoints store and restore.
    /// </summary>
    public abstract IEnumerable<KeyValuePair<string, Tensor>> State { get; }

    /// <summary>Updates the weights. The model is in training mode.</summary>
    public abstract Graded Learn(Batch batch, TrainingStep at);

    /// <summary>Grades a validation batch. The model is in evaluation mode, and gradients are off.</summary>
    public abstract Graded Validate(Batch batch, TrainingStep at);

    /// <summary>Called after the last step. It returns tensors to store beside a built-in network's, such as posterior samples.</summary>
    public virtual IEnumerable<KeyValuePair<string, Tensor>> Finish() => [];

    public virtual void Dispose()
    {
    }
}

/// <summary>Gradient descent on a recipe's loss, with the training file's optimiser.</summary>
internal class GradientLearner(Recipe recipe, TrainingContext context) : Learner
{
    private readonly Optimizer _optimizer = new(context.Optimizer, context.Model.Weights);

    public override IEnumerable<KeyValuePair<string, Tensor>> State => _optimizer.State;

    protected Recipe Recipe { get; } = recipe;

    public override Graded Learn(Batch batch, TrainingStep at)
    {
        var graded = Loss(batch, at);
        _optimizer.Descend(graded.Loss, at.Rate, at.Index);
        return graded;
    }

    public override Graded Validate(Batch batch, TrainingStep at) => at.Grade(Recipe.Perturb(batch, at));

    protected virtual Graded Loss(Batch batch, TrainingStep at) => Recipe.Loss(batch, at);
}
