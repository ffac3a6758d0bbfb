using Certify.Core.Options;
using Certify.Engine.Training;
using Certify.Engine.Training.Data;

namespace Certify.Methods.Gaussian.Training;

/// <summary>
/// ADRE (Feng et al., 2020, equations 6 to 8): noisy cross-entropy, plus λ times the log of the strongest wrong class's averaged softmax.
/// With a radius it is the adversarial form, whose attack raises the same regulariser (equation 12).
/// </summary>
internal sealed record AdreRecipe : NoiseRecipe
{
    [Option("The weight of the regulariser.", Min = 0, Below = 1)]
    public double Lambda { get; init; } = 0.1;

    [Option("A rival's mean softmax earns nothing more below this. 0 is the paper's loss, which can fall without end.", Min = 0, Below = 1)]
    public double Floor { get; init; } = 1e-3;

    [Option("Noisy copies of each input; the paper takes 8 on CIFAR-10 and 1 on ImageNet.", Min = 1, Max = 256)]
    public int Draws { get; init; } = 8;

    [Option("The ℓ2 radius of the adversarial form's attack; 0 gives the regularised form.", Min = 0)]
    public double Epsilon { get; init; }

    [Option("The attack's steps, each of 2·epsilon/steps.", Min = 1, Max = 1000)]
    public int Steps { get; init; } = 2;

    [Option("The share of the training over which the radius grows from 0.", Min = 0, Max = 1)]
    public double Warmup { get; init; } = 0.1;

    public override IReadOnlyList<string> Tasks => [ClassificationTask.Name];

    public override Graded Loss(Batch batch, TrainingStep at)
    {
        var noisy = at.Grade(new SmoothedAdversary(Sigma, Draws, Epsilon * at.Ramp(Warmup), Steps, Lambda).Copies(batch, at));
        var rival = SoftSmoothing.OfRival(SoftSmoothing.LogScores(noisy.Outputs!, Draws), batch.Targets);

        // Without a floor, scaling up all logits gains more on the easy inputs than it loses on the wrong ones.
        return noisy with { Loss = noisy.Loss + (Lambda * rival.clamp_min(Math.Log(Floor)).mean()) };
    }
}
