using Certify.Core.Options;
using Certify.Engine.Training;
using Certify.Engine.Training.Data;

namespace Certify.Methods.Gaussian.Training;

/// <summary>Noise augmentation (Cohen, Rosenfeld and Kolter, 2019): the task's loss on inputs under fresh noise.</summary>
internal sealed record GaussianRecipe : NoiseRecipe
{
    [Option("Noisy copies of each input in a batch.", Min = 1, Max = 256)]
    public int Draws { get; init; } = 1;

    public override Graded Loss(Batch batch, TrainingStep at) => base.Loss(batch.Repeat(Draws), at);
}
