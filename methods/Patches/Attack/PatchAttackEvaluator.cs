using Certify.Core.Contract;
using Certify.Engine;
using Certify.Engine.Data;
using Certify.Engine.Models;
using Certify.Engine.Noise;
using Certify.Methods.Attacks;
using Certify.Methods.Classifiers;
using static TorchSharp.torch;

namespace Certify.Methods.Patches.Attack;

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
    : ModelEvaluator<TLabel, AttackEvidence<TClaim, TAttempt>, int, TAttempt>(point, open, facts, batch, workspace, gradients: false)
    where TClaim : class
{
    private readonly AttackedResults<TClaim> _results = new(point.Target, point.Attack, workspace.Files);
    private readonly IDifferentiableModel? _gradients = Gradients.Open(point, point.Attack, workspace);
    private readonly PatchAttackOptions _attack = point.Attack;

    public override IReadOnlyList<Subject> Identify(int item) => base.Identify(_results.Position(item));

    public override AttackEvidence<TClaim, TAttempt> Start(int item) =>
        _results.Claim(item) is var claim && claim is not null && !IsPossible(claim)
            ? throw new Core.ItemFailedException("The row claims what no run of this model and these options gives.")
            : new(claim, []);

    public override TAttempt Evaluate(int item, int unit)
    {
        var position = _results.Position(item);
        var seed = new RandomStream(AttackNoise.Search(Seed, Data.Identify(position).Idx, unit), 0).NextInt(int.MaxValue);
        return Attempt(position, _results.Claim(item)!, unit, new Random(seed));
    }

    public override void Dispose()
    {
        _gradients?.Dispose();
        base.Dispose();
    }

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
            return _gradients?.Forward(images) ?? Answer(images);
        }

        // A search that compares losses needs the same choices each time.
        var choices = random.Next();
        double Value(float[] image)
        {
            using var scope = NewDisposeScope();
            return loss(PatchPgd.AsBatch(input with { Values = image }, Workspace), Forward, new Random(choices)).sum().item<float>();
        }

        var found = _gradients is null
            ? PatchRandomSearch.Ascend(input, patches, _attack.Steps, random, Value, Workspace.Cancellation)
            : new PatchPgd(_attack.Steps, _attack.StepSize)
                .Ascend(input, patches, random, Workspace, image => loss(image, Forward, random));
        return (found, passes);
    }

    private Tensor Answer(Tensor images)
    {
        images.cpu().contiguous().data<float>().ToArray().CopyTo(Model.Input((int)images.shape[0], Facts.Shape));
        var output = Model.Run();
        return tensor(output.Values.ToArray(), [output.Count, .. output.Dimensions.Select(length => (long)length)], device: images.device);
    }
}
