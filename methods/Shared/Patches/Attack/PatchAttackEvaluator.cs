using Certify.Core.Contract;
using Certify.Engine;
using Certify.Engine.Data;
using Certify.Engine.Noise;
using Certify.Methods.Shared.Attacks;
using Certify.Methods.Shared.Inspection;
using static TorchSharp.torch;

namespace Certify.Methods.Shared.Patches.Attack;

/// <summary>What a search raises.</summary>
/// <param name="image">The patched 1×C×H×W image.</param>
/// <param name="model">From a batch of images to the model's outputs.</param>
/// <param name="random">For any choice that the loss makes, such as of masks.</param>
internal delegate Tensor PatchLoss(Tensor image, Func<Tensor, Tensor> model, Random random);

/// <summary>
/// An evaluator whose unit is one attempt on one row of a run: a search for a patch, and then the defence's answer to it.
/// </summary>
internal abstract class PatchAttackEvaluator<TOptions, TLabel, TClaim, TAttempt>(
    AttackSettings<TOptions, PatchAttackOptions> point, Func<int?, IDataSet<TLabel>> open, ClassifierFacts facts, int batch,
    IWorkspace workspace)
    : AttemptEvaluator<TLabel, TClaim, TAttempt>(
        point, point.Results<TClaim>(workspace), point.OpenGuide(facts.ModelInput(), workspace), open, facts, batch, workspace)
    where TClaim : class
{
    private readonly PatchAttackOptions _attack = point.Attack;

    protected sealed override string? Objection(TClaim claim) =>
        IsPossible(claim) ? null : "The row claims what no run of this model and these options gives.";

    protected sealed override TAttempt Attempt(AttemptOn<TClaim> on) =>
        Attempt(on.Position, on.Claim, on.Number, new Random(new RandomStream(on.Search, 0).NextInt(int.MaxValue)));

    protected abstract bool IsPossible(TClaim claim);

    /// <param name="position">The input's place in the data set.</param>
    protected abstract TAttempt Attempt(int position, TClaim claim, int attempt, Random random);

    /// <summary>The input with the patches filled so as to raise the loss, and the forward passes that this took.</summary>
    protected (float[] Image, long Passes) Search(Sample input, IReadOnlyList<Region> patches, PatchLoss loss, Random random)
    {
        var passes = 0L;
        Tensor Forward(Tensor images)
        {
            passes += images.shape[0];
            return Guide?.Forward(images) ?? Answer(images);
        }

        // A search that compares losses needs the same choices each time.
        var choices = random.Next();
        double Value(float[] image)
        {
            using var scope = NewDisposeScope();
            return loss(PatchPgd.AsBatch(input with { Values = image }, Workspace), Forward, new Random(choices)).sum().item<float>();
        }

        var found = Guide is null
            ? PatchRandomSearch.Ascend(input, patches, _attack.Steps, random, Value, Workspace.Cancellation)
            : new PatchPgd(_attack.Steps, _attack.StepSize)
                .Ascend(input, patches, random, Workspace, image => loss(image, Forward, random));
        return (found, passes);
    }

    private Tensor Answer(Tensor images)
    {
        images.cpu().contiguous().data<float>().ToArray().CopyTo(Model.Input((int)images.shape[0], Facts.ModelInput()));
        var output = Model.Run();
        return tensor(output.Values.ToArray(), [output.Count, .. output.Dimensions.Select(length => (long)length)], device: images.device);
    }
}
