using Certify.Core;
using Certify.Core.Options;
using Certify.Engine.Training;
using Certify.Engine.Training.Data;
using static TorchSharp.torch;

namespace Certify.Methods.BagCert;

/// <summary>
/// Trains for the certificate itself, with the margin loss and one-hot penalty of Metzen and Yatsura (2021, Section 3.3).
/// </summary>
internal sealed record BagCertRecipe : Recipe
{
    [Option("The lead over every rival, as a share of the cells, past which an input adds no loss. The paper's M.", Above = 0, Max = 1)]
    public double Margin { get; init; } = 0.5;

    [Option(
        "The weight of the penalty on a second class that scores nearly as high as the first. Use 1 for many classes.", Min = 0, Max = 100)]
    public double OneHot { get; init; }

    [Option("What turns logits into scores. Certify with the same.")]
    public CellScore Scores { get; init; } = CellScore.Step;

    public override IReadOnlyList<string> Tasks => [ClassificationTask.Name];

    public override string DefaultArchitecture => "bagnet";

    /// <summary>Each class's mean score, from N×classes×H×W logits. The step function has the sigmoid's gradient.</summary>
    public static Tensor MeanScores(Tensor logits, CellScore kind)
    {
        var smooth = (kind == CellScore.Softmax ? logits.softmax(1) : logits.sigmoid()).mean([2, 3]);
        return kind == CellScore.Step ? logits.ge(0).to_type(logits.dtype).mean([2, 3]) + (smooth - smooth.detach()) : smooth;
    }

    /// <summary>The loss of each input, from its mean scores.</summary>
    public Tensor Losses(Tensor means, Tensor labels)
    {
        var own = labels.unsqueeze(1);
        var rival = means.masked_fill(arange(means.shape[1], device: means.device).eq(own), -1).amax([1]);
        var (highest, _) = means.topk(2, dim: 1);
        return ((highest.select(1, 1) - highest.select(1, 0)) * OneHot) - (means.gather(1, own).squeeze(1) - rival).clamp_max(Margin);
    }

    public override Graded Loss(Batch batch, TrainingStep at)
    {
        var logits = at.Model.Forward(batch.Inputs);
        var means = logits.dim() == 4
            ? MeanScores(logits, Scores)
            : throw new InputException(
                "The recipe bagcert needs a model that returns N×classes×height×width logits. Use architecture: bagnet.");
        return new Graded(Losses(means, batch.Targets).mean(), means, batch.Targets);
    }

    public override Learner Start(TrainingContext context) => new MapLearner(this, context);

    private sealed class MapLearner(BagCertRecipe recipe, TrainingContext context) : GradientLearner(recipe, context)
    {
        public override Graded Validate(Batch batch, TrainingStep at) => Loss(batch, at);
    }
}
