using Certify.Core.Options;
using Certify.Engine.Attacks;
using Certify.Engine.Data;
using Certify.Engine.Training;
using Certify.Engine.Training.Data;

namespace Certify.Methods.Shared.Recipes;

internal enum GradientAttack
{
    Pgd,
    Fgsm,
}

/// <summary>Training on adversarial examples, found by FGSM (Goodfellow et al., 2015) or PGD (Madry et al., 2018).</summary>
internal sealed record AdversarialRecipe : Recipe
{
    [Option("The attack. FGSM takes one step of the whole radius.")]
    public GradientAttack Attack { get; init; } = GradientAttack.Pgd;

    [Option("The norm of the attacker's ball.")]
    public Norm Norm { get; init; } = Norm.LInfinity;

    [Option("The radius of the ball, with pixels in [0, 1]: by default 8/255 for linf and 0.5 for l2.", Min = 0)]
    public double? Epsilon { get; init; }

    [Option("PGD's steps, each of 2·epsilon/steps.", Min = 1, Max = 1000)]
    public int Steps { get; init; } = 7;

    [Option("The share of the training over which the radius grows from 0.", Min = 0, Max = 1)]
    public double Warmup { get; init; } = 0.1;

    public double Radius => Epsilon ?? (Norm == Norm.L2 ? 0.5 : 8.0 / 255);

    public override void Check(TrainingSet data, Findings findings)
    {
        if (data.Kind == InputKind.Pixels && Norm == Norm.LInfinity && Radius >= 0.5)
        {
            findings.Warn(
                "recipe.epsilon", $"recipe.epsilon = {Radius} can turn any image grey: pixels are in [0, 1]. Did you mean {Radius}/255?");
        }
    }

    public override Batch Perturb(Batch batch, TrainingStep at)
    {
        var attack = new Pgd(Norm, Attack == GradientAttack.Fgsm ? 1 : Steps) { Clip = at.Data.Kind == InputKind.Pixels };
        return batch with
        {
            Inputs = at.Model.Evaluating(() =>
                attack.Ascend(batch.Inputs, Radius * at.Ramp(Warmup), moved => at.Grade(batch with { Inputs = moved }).Loss)),
        };
    }
}
