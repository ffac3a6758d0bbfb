using Certify.Core.Options;
using Certify.Engine.Models;
using Certify.Engine.Training.Data;
using Certify.Engine.Training.Optimisation;

namespace Certify.Engine.Training;

/// <summary>The keys of a training file that every task, recipe and architecture share.</summary>
internal sealed record TrainingOptions
{
    [Option("A model to go on training, in place of an architecture: ONNX, TorchScript, or one that certify train wrote.")]
    public ModelOptions? Model { get; init; }

    [Option("Passes over the training data.", Min = 1, Max = 100_000)]
    public int Epochs { get; init; } = 10;

    [Option("Seeds the first weights, the split, the order, the augmentation and the noise.")]
    public long Seed { get; init; }

    [Option("Inputs in an update. By default 128, and fewer for few or large inputs.", Min = 1, Max = 1 << 20)]
    public int? Batch { get; init; }

    [Option("The optimiser.")]
    public OptimizerOptions Optimizer { get; init; } = new();

    [Option("How the learning rate moves.")]
    public Schedule Schedule { get; init; } = new();

    [Option("Random crops and flips.")]
    public Augmentation Augment { get; init; } = new();

    [Option("The share of the data held out for validation. By default 5%, up to 1,000 items.", Min = 0, Below = 1)]
    public double? Validation { get; init; }

    [Option("Saves a moving average of the weights with this decay a step, such as 0.999.", Min = 0, Below = 1)]
    public double? Average { get; init; }
}
