using Certify.Core.Options;
using Certify.Engine.Training;
using Certify.Engine.Training.Data;
using static TorchSharp.torch;

namespace Certify.Methods.Shared.Patches.Training;

/// <summary>
/// Greedy cutout (the PatchDEMUX supplement, Appendix F): each input gets the certification mask that raises its loss most, and then
/// the second mask that raises it most. The search runs in evaluation mode, and costs two forward passes a mask.
/// </summary>
internal sealed record GreedyCutoutRecipe : MaskingRecipe
{
    [Option("The patch that the masks cover, as in the sweep.")]
    public PatchSize Patch { get; init; } = PatchSize.Percent(2);

    [Option("Masks on an axis, or [down, across]. The paper uses 3 and 6.", Min = 1, Max = 32)]
    public IReadOnlyList<int> Masks { get; init; } = [3];

    private MaskingOptions Masking => new() { Patch = Patch, Masks = Masks };

    public override void Check(TrainingSet data, Findings findings)
    {
        Masking.Check(findings, "recipe");
        Patch.Within(Extent.Of(data.Shape), "recipe");
    }

    public override Batch Perturb(Batch batch, TrainingStep at)
    {
        var masks = Inside(Masking.For(at.Data.Shape, "recipe").Regions, batch.Inputs);
        return at.Model.Evaluating(() => WithWorstMask(WithWorstMask(batch, masks, at), masks, at));
    }

    private Batch WithWorstMask(Batch batch, Tensor masks, TrainingStep at)
    {
        using var noGradients = no_grad();
        var losses = empty([masks.shape[0], batch.Count], device: masks.device);
        for (var mask = 0; mask < masks.shape[0]; mask++)
        {
            using var scope = NewDisposeScope();
            var outputs = at.Data.Forward(at.Model, batch with { Inputs = batch.Inputs.masked_fill(masks[mask], Fill) });
            losses[mask] = at.Data.Losses(outputs, batch.Targets);
        }

        return batch with { Inputs = batch.Inputs.masked_fill(masks.index_select(0, losses.argmax(0)), Fill) };
    }
}
