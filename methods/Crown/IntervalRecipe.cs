using Certify.Core;
using Certify.Core.Options;
using Certify.Engine.Data;
using Certify.Engine.Networks;
using Certify.Engine.Training;
using Certify.Engine.Training.Data;
using Certify.Methods.Shared.Bounds;
using TorchSharp.Modules;
using static TorchSharp.torch;

namespace Certify.Methods.Crown;

/// <summary>
/// Interval-bound training (Gowal et al., 2018): cross-entropy on the worst logits that intervals allow in an ℓ∞ box. The bounds only
/// guide the training, so nothing here is rounded outwards.
/// </summary>
internal sealed record IntervalRecipe : Recipe
{
    [Option("The half-width of the ℓ∞ box, with pixels in [0, 1].", Min = 0, Aliases = ["eps"])]
    public required double Epsilon { get; init; }

    [Option("The share of the training over which the box grows from 0.", Min = 0, Max = 1)]
    public double Warmup { get; init; } = 0.5;

    [Option("The weight of the ordinary loss after the warm-up; it starts at 1. The bound's loss has the rest.", Min = 0, Max = 1)]
    public double Kappa { get; init; } = 0.5;

    public override IReadOnlyList<string> Tasks => [ClassificationTask.Name];

    public override string DefaultArchitecture => "cnn";

    public override void Check(TrainingSet data, Findings findings)
    {
        if (data.Kind == InputKind.Pixels && Epsilon >= 0.5)
        {
            findings.Warn(
                "recipe.epsilon", $"recipe.epsilon = {Epsilon} can turn any image grey: pixels are in [0, 1]. Did you mean {Epsilon}/255?");
        }
    }

    public override Learner Start(TrainingContext context)
    {
        Layers(context.Model);
        return base.Start(context);
    }

    public override Graded Loss(Batch batch, TrainingStep at)
    {
        var ramp = at.Ramp(Warmup);
        var box = new Interval(batch.Inputs - (ramp * Epsilon), batch.Inputs + (ramp * Epsilon));
        box = at.Data.Kind == InputKind.Pixels ? new Interval(box.Lower.clamp_min(0), box.Upper.clamp_max(1)) : box;
        var robust = at.Data.Loss(WorstLogits(at.Model, box, batch.Targets), batch.Targets);
        var weight = ramp * (1 - Kappa);
        var clean = at.Grade(batch);
        return clean with { Loss = (clean.Loss * (1 - weight)) + (robust * weight) };
    }

    /// <summary>For each input and class, an upper bound on that class's logit less the label's.</summary>
    public static Tensor WorstLogits(Trainee model, Interval box, Tensor labels)
    {
        var layers = Layers(model);
        var network = (Network)model.Module;
        box = layers[..^1].Aggregate(new Interval(network.Normalise(box.Lower), network.Normalise(box.Upper)), Through);

        // The label's row is taken off the last layer's before the bound, which is tighter than bounding each logit alone.
        var last = (Linear)layers[^1];
        var differences = last.weight.unsqueeze(0) - last.weight.index_select(0, labels).unsqueeze(1);
        var logits = last.call((box.Lower + box.Upper) / 2);
        var reach = differences.abs().matmul(((box.Upper - box.Lower) / 2).unsqueeze(2)).squeeze(2);
        return logits - logits.gather(1, labels.unsqueeze(1)) + reach;
    }

    private static nn.Module[] Layers(Trainee model) =>
        model.Module is Network { Body: Sequential body } && body.children().ToArray() is [.., Linear] layers
        && layers.All(layer => layer is Conv2d or Linear or ReLU or Flatten)
            ? layers
            : throw new InputException("The recipe ibp trains the architectures cnn and mlp with the activation relu, and no other model.");

    private static Interval Through(Interval box, nn.Module layer)
    {
        if (layer is ReLU or Flatten)
        {
            return layer is ReLU ? new(box.Lower.relu(), box.Upper.relu()) : new(box.Lower.flatten(1), box.Upper.flatten(1));
        }

        var centre = ((nn.Module<Tensor, Tensor>)layer).call((box.Lower + box.Upper) / 2);
        var radius = (box.Upper - box.Lower) / 2;
        var reach = layer is Conv2d convolution
            ? nn.functional.conv2d(radius, convolution.weight.abs(), null, convolution.stride, convolution.padding)
            : nn.functional.linear(radius, ((Linear)layer).weight.abs());
        return new Interval(centre - reach, centre + reach);
    }
}
