using Certify.Core.Contract;

namespace Certify.Engine.Training.Data;

/// <summary>What opening a training set depends on, beside the task's own options.</summary>
/// <param name="Channels">Those of the model being fine-tuned, where it declares them.</param>
internal sealed record DataRequest(IInputFiles Files, Augmentation Augmentation, int? Channels = null);

/// <summary>
/// A kind of truth to learn: a class, a set of labels, a map, a value. It is an options record with a <c>Data</c> option of whatever
/// type it reads, which takes the training file's <c>data:</c>. Its other options are written beside <c>task.name</c>.
/// </summary>
internal abstract record TrainingTask
{
    /// <summary>Whether the data is plainly this task's, so that a training file need not name it. It may throw for other data.</summary>
    public virtual bool Recognises(IInputFiles files) => false;

    /// <exception cref="Core.InputException">The data cannot be used.</exception>
    public abstract TrainingSet Open(DataRequest request);
}
