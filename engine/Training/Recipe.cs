using Certify.Core.Options;
using Certify.Engine.Training.Data;
using static TorchSharp.torch;

namespace Certify.Engine.Training;

/// <summary>A batch's mean loss, with the outputs and truths that the task's metric is taken on.</summary>
/// <param name="Outputs">Null where the loss was found without them; the batch then counts in no metric.</param>
internal sealed record Graded(Tensor Loss, Tensor? Outputs, Tensor Targets);

/// <summary>
/// A way to train, as an options record. Override as little as will do: <see cref="Perturb"/> to change the inputs,
/// <see cref="Input"/> to add channels, <see cref="Loss"/> for another objective, or <see cref="Start"/> to own the update.
/// Each runs in a dispose scope, with libtorch's generator seeded for the step, so a resumed training repeats exactly.
/// </summary>
internal abstract record Recipe
{
    /// <summary>The tasks that it can train, its default first; none means any.</summary>
    public virtual IReadOnlyList<string> Tasks => [];

    /// <summary>The architecture of a training file that names neither one nor a model.</summary>
    public virtual string? DefaultArchitecture => null;

    /// <summary>The peak learning rate of a training file that gives none, where the usual one does not suit.</summary>
    public virtual double? DefaultRate => null;

    /// <summary>The decay of the weight average in a training file that gives none; 0 for no averaging.</summary>
    public virtual double DefaultAverage => 0;

    /// <summary>Whether every update needs all the training data at once, whatever <c>batch</c> says.</summary>
    public virtual bool WholeBatch => false;

    /// <summary>Checks what the option attributes cannot, before training starts. Keys begin with <c>recipe.</c>.</summary>
    public virtual void Check(TrainingSet data, Findings findings)
    {
    }

    /// <summary>What the model takes, once <see cref="Perturb"/> has added any channels.</summary>
    public virtual Shape Input(Shape data) => data;

    /// <summary>
    /// Makes the inputs that the model will meet when it is certified: noisy, masked, warped or attacked. Validation uses it too.
    /// </summary>
    public virtual Batch Perturb(Batch batch, TrainingStep at) => batch;

    /// <summary>The objective; by default the task's loss on perturbed inputs.</summary>
    public virtual Graded Loss(Batch batch, TrainingStep at) => at.Grade(Perturb(batch, at));

    /// <summary>Makes what updates the weights. Tensors made here live until the training ends.</summary>
    public virtual Learner Start(TrainingContext context) => new GradientLearner(this, context);
}
