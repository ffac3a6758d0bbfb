using Certify.Core.Options;
using Certify.Engine.Data;
using Certify.Engine.Networks;
using static TorchSharp.torch;

namespace Certify.Engine.Training.Data;

/// <summary>The positions to learn from and those to validate on.</summary>
internal sealed record DataSplit(int[] Training, int[] Validation);

/// <summary>A metric as a sum and a count, so that batches add up.</summary>
internal readonly record struct Score(double Sum, double Count)
{
    [System.Text.Json.Serialization.JsonIgnore]
    public double? Mean => Count > 0 ? Sum / Count : null;

    public static Score operator +(Score left, Score right) => new(left.Sum + right.Sum, left.Count + right.Count);
}

/// <summary>
/// An open data set with its task's loss and metric. The defaults suit classes of images, pixels or nodes. A position is whatever a
/// batch is made of: a set that trains on a whole graph may have just two, its training nodes and its validation nodes.
/// </summary>
internal abstract class TrainingSet : IDisposable
{
    /// <summary>The target of what counts in no loss and no metric.</summary>
    public const int Ignored = -1;

    private const int MaxDefaultValidation = 1000;

    public abstract Shape Shape { get; }

    /// <summary>Classes, labels or target values.</summary>
    public abstract int Outputs { get; }

    public virtual IReadOnlyList<string>? ClassNames => null;

    public virtual InputKind Kind => InputKind.Pixels;

    /// <summary>Whether inputs are point clouds, whose channels after the three coordinates get no noise.</summary>
    public virtual bool AreClouds => false;

    public virtual IReadOnlyList<string>? FeatureNames => null;

    /// <summary>The name of what <see cref="Score"/> measures.</summary>
    public virtual string Metric => "accuracy";

    /// <summary>What the data's reader left out or guessed, and, as errors, the options that it ignored.</summary>
    public virtual IEnumerable<Finding> Findings => [];

    /// <summary>Problems met so far that did not stop the training, such as corrupt inputs that were left out.</summary>
    public virtual IEnumerable<string> Warnings => [];

    /// <summary>The positions in an update, for a set whose positions are not single inputs.</summary>
    public virtual int? DefaultBatch => null;

    /// <summary>Tensors that a built-in network's file needs beside its weights, such as the scale of the targets.</summary>
    public virtual IEnumerable<KeyValuePair<string, Tensor>> Extras => [];

    /// <summary>Every position that can be learnt from.</summary>
    protected abstract IEnumerable<int> Positions { get; }

    /// <summary>The SHA-256 of the inputs and their truths.</summary>
    public abstract string Hash();

    /// <summary>The mean and deviation of each channel over these positions, or null to leave inputs as they are.</summary>
    public virtual Normalisation? Measure(int[] positions) => null;

    /// <param name="share">What to hold out for validation; null for a twentieth, up to a thousand items.</param>
    public virtual DataSplit Split(double? share, Random random)
    {
        var all = Positions.ToArray();
        random.Shuffle(all);
        var held = share is null ? Math.Min(all.Length / 20, MaxDefaultValidation) : (int)Math.Round(all.Length * share.Value);
        return new DataSplit([.. all[held..].Order()], [.. all[..held].Order()]);
    }

    /// <summary>Gathers a batch on the loading thread, without touching libtorch. Null if none of the positions could be read.</summary>
    /// <param name="random">The source of augmentation; null in validation.</param>
    public abstract Pending<Batch>? Load(int[] positions, Random? random);

    public virtual Tensor Forward(Trainee model, Batch batch) => model.Forward(batch.Inputs);

    /// <summary>The mean loss of a batch.</summary>
    public virtual Tensor Loss(Tensor outputs, Tensor targets) => nn.functional.cross_entropy(outputs, targets, ignore_index: Ignored);

    /// <summary>The loss of each input, for recipes that search for the hardest form of one.</summary>
    public virtual Tensor Losses(Tensor outputs, Tensor targets) =>
        nn.functional.cross_entropy(outputs, targets, ignore_index: Ignored, reduction: nn.Reduction.None).reshape(outputs.shape[0], -1)
            .mean([1]);

    public virtual Score Score(Tensor outputs, Tensor targets) =>
        new(outputs.argmax(1).eq(targets).sum().item<long>(), targets.ne(Ignored).sum().item<long>());

    public abstract void Dispose();
}
