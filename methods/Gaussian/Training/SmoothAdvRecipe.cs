using Certify.Core.Options;
using Certify.Engine.Training;
using Certify.Engine.Training.Data;

namespace Certify.Methods.Gaussian.Training;

/// <summary>SmoothAdv (Salman et al., 2019): cross-entropy on the noisy copies of inputs that attack the smoothed classifier.</summary>
internal sealed record SmoothAdvRecipe : NoiseRecipe
{
    [Option("The attack's ℓ2 radius.", Min = 0)]
    public double Epsilon { get; init; } = 0.5;

    [Option("The attack's steps, each of 2·epsilon/steps.", Min = 1, Max = 1000)]
    public int Steps { get; init; } = 2;

    [Option("Noisy copies of each input, shared by the attack and the update.", Min = 1, Max = 256)]
    public int Draws { get; init; } = 2;

    [Option("The share of the training over which the radius grows from 0.", Min = 0, Max = 1)]
    public double Warmup { get; init; } = 0.1;

    public override IReadOnlyList<string> Tasks => [ClassificationTask.Name];

    public override Graded Loss(Batch batch, TrainingStep at) =>
        at.Grade(new SmoothedAdversary(Sigma, Draws, Epsilon * at.Ramp(Warmup), Steps, Lambda: 0).Copies(batch, at));
}
