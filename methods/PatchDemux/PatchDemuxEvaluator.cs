using Certify.Core.Contract;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Patches;

namespace Certify.Methods.PatchDemux;

internal sealed class PatchDemuxEvaluator(Sampling<Settings<PatchDemuxOptions>, ClassifierFacts> sampling, IWorkspace workspace)
    : MultiLabelEvaluator<DemuxTally, ViewRange, ScoreRanges>(
        sampling.Shared, sampling.Shared.Data, sampling.Facts, sampling.Inspection.Batch, workspace)
{
    private readonly MaskSet _masks = sampling.Shared.Method.For(sampling.Facts.Shape);

    public override DemuxTally Start(int item) =>
        new(Data.Identify(item).Idx, MaskSet.Unmasked, ScoreRanges.Empty(_masks.Pairs.Masks, Facts.Classes));

    public override ScoreRanges Evaluate(int item, ViewRange unit) =>
        ScoreRanges.Of(
            _masks, Model, Read(item).Values, Enumerable.Range(unit.First, unit.Count), Facts.Classes, Batch, Workspace.Cancellation);
}
