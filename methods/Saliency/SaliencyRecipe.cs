using Certify.Core.Options;
using Certify.Engine.Data;
using Certify.Engine.Training;
using Certify.Engine.Training.Data;
using Certify.Methods.Saliency.Attack;
using Certify.Methods.Saliency.Maps;
using static TorchSharp.torch;

namespace Certify.Methods.Saliency;

/// <summary>
/// Adversarial training of explanations (Levine, Singla and Feizi, 2019, equation D.1): cross-entropy, plus λ times the squared change
/// that the top-K attack makes in the plain gradient map. It certifies nothing by itself.
/// </summary>
internal sealed record SaliencyRecipe : Recipe
{
    [Option("The weight of the map's squared change.", Min = 0, Max = 1e6)]
    public double Lambda { get; init; } = 1;

    [Option("The attack's ℓ2 radius, with pixels in [0, 1]. The paper's is ten deviations of MNIST's pixels.", Above = 0,
        Aliases = ["rho", "radius"])]
    public double Epsilon { get; init; } = 3;

    [Option("The size of the top set that is attacked: a number of elements, or a share of them.")]
    public TopSize K { get; init; } = TopSize.Share(0.25);

    [Option("The attack's steps.", Min = 1, Max = 1000)]
    public int Steps { get; init; } = 15;

    [Option("The attack's random starts.", Min = 1, Max = 100)]
    public int Restarts { get; init; } = 3;

    public override IReadOnlyList<string> Tasks => [ClassificationTask.Name];

    public override void Check(TrainingSet data, Findings findings)
    {
        if (K.Of(data.Shape.Length) >= data.Shape.Length)
        {
            findings.Error(
                "recipe.k", $"recipe.k = {K} takes all {data.Shape.Length} elements of a map. Lower it, or give a share such as 25%.");
        }
    }

    public override Graded Loss(Batch batch, TrainingStep at)
    {
        var graded = at.Grade(batch);
        var change = at.Model.Evaluating(() => Change(at.Model.Forward, batch.Inputs, at.Data.Kind));
        return graded with { Loss = graded.Loss + (Lambda * change) };
    }

    private Tensor Change(Func<Tensor, Tensor> model, Tensor inputs, InputKind kind)
    {
        var classes = TopKSearch.Classify(model, inputs);
        Tensor Gradients(Tensor variable) => ScoreGradient.Of(model, variable, classes, differentiable: true).Gradients;

        var clean = MapTransform.Plain.Soft(Gradients(inputs.detach().requires_grad_()));
        var (elements, k) = ((int)clean.shape[1], K.Of((int)clean.shape[1]));
        var top = zeros_like(clean).scatter_(1, clean.detach().topk(k, 1).indexes, ones_like(clean));
        var attacked = new TopKSearch(model, Steps, Restarts, like => randn_like(like)) { Clip = kind == InputKind.Pixels }
            .Descend(inputs, Epsilon, (variable, _) => [(MapTransform.Top(k, elements).Soft(Gradients(variable)) * top).sum(1)]);
        return (clean - MapTransform.Plain.Soft(Gradients(attacked.requires_grad_()))).square().sum(1).mean();
    }
}
