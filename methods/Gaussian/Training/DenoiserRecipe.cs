using Certify.Core.Options;
using Certify.Engine;
using Certify.Engine.Models;
using Certify.Engine.Training;
using Certify.Engine.Training.Data;
using static TorchSharp.torch;

namespace Certify.Methods.Gaussian.Training;

internal enum DenoiserObjective
{
    /// <summary>The squared error against the clean pixels.</summary>
    Mse,

    /// <summary>Cross-entropy against the class that the classifier gives the clean input.</summary>
    Stability,

    /// <summary>Cross-entropy against the label.</summary>
    Classification,
}

/// <summary>
/// Denoised smoothing (Salman et al., 2020): it trains a denoiser to stand in front of a classifier, which never changes.
/// </summary>
internal sealed record DenoiserRecipe : NoiseRecipe
{
    [Option("The frozen classifier, written as a sweep's model is. The objectives other than mse need its gradients.")]
    public required ModelOptions Classifier { get; init; }

    [Option("What the denoised input should match: the clean pixels, the classifier's answer on them, or the label.")]
    public DenoiserObjective Objective { get; init; } = DenoiserObjective.Mse;

    public override IReadOnlyList<string> Tasks => [ClassificationTask.Name];

    public override string DefaultArchitecture => "dncnn";

    public override Learner Start(TrainingContext context) => new DenoiserLearner(this, context);

    private sealed class DenoiserLearner(DenoiserRecipe recipe, TrainingContext context) : GradientLearner(recipe, context)
    {
        private readonly ModelFile _file = ModelFile.Find(recipe.Classifier, context.Workspace.Files);

        private readonly IModel _classifier = recipe.Objective == DenoiserObjective.Mse
            ? ModelLoader.Load(recipe.Classifier, null, context.Workspace, "recipe.classifier")
            : ModelLoader.LoadDifferentiable(recipe.Classifier, null, context.Workspace);

        public override Graded Validate(Batch batch, TrainingStep at)
        {
            var denoised = Denoise(batch, at);
            var graded = Grade(batch, denoised);
            return graded with { Outputs = graded.Outputs ?? Classify(denoised) };
        }

        // With the classifier inside it, the file is a whole model.
        public override IEnumerable<KeyValuePair<string, Tensor>> Finish() =>
            _file.Companions.Count == 0 ? [new(TrainedModels.ClassifierTensor, tensor(File.ReadAllBytes(_file.Path)))] : [];

        public override void Dispose()
        {
            _classifier.Dispose();
            base.Dispose();
        }

        protected override Graded Loss(Batch batch, TrainingStep at) => Grade(batch, Denoise(batch, at));

        private Tensor Denoise(Batch batch, TrainingStep at)
        {
            var denoised = at.Model.Forward(Recipe.Perturb(batch, at).Inputs);
            return denoised.shape.SequenceEqual(batch.Inputs.shape)
                ? denoised
                : throw new Core.InputException("The recipe denoiser trains a model from images to images. Use architecture: dncnn.");
        }

        private Graded Grade(Batch batch, Tensor denoised)
        {
            if (_classifier is not IDifferentiableModel classifier)
            {
                return new Graded(nn.functional.mse_loss(denoised, batch.Inputs), null, batch.Targets);
            }

            var stable = ((DenoiserRecipe)Recipe).Objective == DenoiserObjective.Stability;
            var logits = classifier.Forward(denoised);
            return new Graded(
                nn.functional.cross_entropy(logits, stable ? Classify(batch.Inputs).argmax(1) : batch.Targets), logits, batch.Targets);
        }

        private Tensor Classify(Tensor pixels)
        {
            var input =
                _classifier.Input((int)pixels.shape[0], new Shape((int)pixels.shape[1], (int)pixels.shape[2], (int)pixels.shape[3]));
            pixels.detach().to(ScalarType.Float32).cpu().contiguous().data<float>().CopyTo(input);
            var output = _classifier.Run();
            return tensor(output.Values.ToArray(), [output.Count, output.Length], device: pixels.device);
        }
    }
}
