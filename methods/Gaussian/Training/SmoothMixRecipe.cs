using Certify.Core.Options;
using Certify.Engine.Attacks;
using Certify.Engine.Data;
using Certify.Engine.Training;
using Certify.Engine.Training.Data;
using static TorchSharp.torch;

namespace Certify.Methods.Gaussian.Training;

/// <summary>
/// SmoothMix (Jeong et al., 2021): an unbounded attack on Ĝ finds a far input that the model is wrongly sure of. Up to half way towards
/// it, the model is taught a mix of its own answer and the uniform one. The attack and both losses share their noise.
/// </summary>
internal sealed record SmoothMixRecipe : NoiseRecipe
{
    // Stands in for a target of 0 under the logarithm, where 0·log 0 must be 0.
    private const double LeastProbability = 1e-30;

    [Option("The weight of the loss on the mixed inputs; the paper has 1 and 5.", Min = 0)]
    public double Eta { get; init; } = 5;

    [Option("The attack's steps.", Min = 1, Max = 1000)]
    public int Steps { get; init; } = 4;

    [Option("The ℓ2 length of each step. By default 2·sigma, as the paper has for CIFAR-10.", Above = 0)]
    public double? StepSize { get; init; }

    [Option("Trains on the attack's first step in place of the input, which gives larger radii and less accuracy.")]
    public bool OneStep { get; init; }

    [Option("Noisy copies of each input, shared by the attack and the update.", Min = 1, Max = 256)]
    public int Draws { get; init; } = 2;

    [Option("The share of the training over which eta, and the step of one_step, grow from 0.", Min = 0, Max = 1)]
    public double Warmup { get; init; } = 0.1;

    public override IReadOnlyList<string> Tasks => [ClassificationTask.Name];

    public override Graded Loss(Batch batch, TrainingStep at)
    {
        var copies = batch.Repeat(Draws);
        var noise = UnitNoise(copies.Inputs, at).mul_(Sigma);
        Tensor Noisy(Tensor inputs) => inputs.repeat_interleave(Draws, 0) + noise;
        Tensor Wrongness(Tensor inputs) =>
            -SoftSmoothing.OfLabel(SoftSmoothing.LogScores(at.Model.Forward(Noisy(inputs)), Draws), batch.Targets);

        var (near, far) = at.Model.Evaluating(() => Ends(batch.Inputs, Wrongness, at));
        var shares = rand([batch.Count], batch.Inputs.dtype, batch.Inputs.device) / 2;
        var natural = at.Grade(copies with { Inputs = Noisy(near) });
        var mixed = at.Model.Forward(Noisy(near + (shares.reshape(-1, 1, 1, 1) * (far - near))));
        return natural with { Loss = natural.Loss + (Eta * at.Ramp(Warmup) * MixLoss(natural.Outputs!, mixed, shares, batch.Targets)) };
    }

    /// <summary>KL(the mixed target ‖ a mixed copy's softmax), where Ĝ is right. Gradients flow through the target too.</summary>
    /// <param name="natural">The logits at the near end: (N·draws)×classes, with each input's copies in a row.</param>
    /// <param name="mixed">The same at the mixed inputs.</param>
    /// <param name="shares">How far each mixed input lies towards the far end.</param>
    public Tensor MixLoss(Tensor natural, Tensor mixed, Tensor shares, Tensor labels)
    {
        var scores = SoftSmoothing.LogScores(natural, Draws).exp();
        var share = shares.unsqueeze(1);
        var target = ((1 - share) * scores) + (share / scores.shape[1]);
        var divergence = (target * (target.clamp_min(LeastProbability).log() - SoftSmoothing.LogOfCopies(mixed, Draws).mean([1]))).sum(1);
        return (divergence * scores.argmax(1).eq(labels)).mean();
    }

    private (Tensor Near, Tensor Far) Ends(Tensor inputs, Func<Tensor, Tensor> loss, TrainingStep at)
    {
        var length = StepSize ?? (2 * Sigma);
        var step = new Pgd(Norm.L2, Steps: 1) { Clip = at.Data.Kind == InputKind.Pixels };
        var first = step.Ascend(inputs, length, loss);
        var far = first;
        for (var taken = 1; taken < Steps; taken++)
        {
            far = step.Ascend(far, length, loss);
        }

        var reach = tensor(length * at.Ramp(Warmup), inputs.dtype, inputs.device);
        return (OneStep ? step.Project(inputs, first - inputs, reach) : inputs, far);
    }
}
