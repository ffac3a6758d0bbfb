using Certify.Core.Contract;
using Certify.Engine;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Inspection.Blocks;

namespace Certify.Methods.Derandomized;

/// <param name="Votes">For each band, the classes that it votes for.</param>
internal sealed record BandEvidence(int[][] Votes);

/// <summary>One set of votes answers every patch size.</summary>
internal sealed class BandEvaluator(Sampling<Settings<DerandomizedOptions>, BandFacts> sampling, IWorkspace workspace)
    : BlockEvaluator<int[][]>(
        sampling.Shared, sampling.Shared.Data, sampling.Facts, sampling.Inspection.Batch, sampling.Facts.Block, workspace)
{
    private readonly BandVoter _voter = new(sampling.Shared.Method, sampling.Facts, sampling.Inspection.Batch, workspace.Cancellation);
    private readonly int _unitBands = sampling.Facts.UnitBands;

    protected override int[][][] Run(IReadOnlyList<(int Position, Sample Input)> inputs, int unit)
    {
        var first = unit * _unitBands;
        return _voter.Vote(Model, [.. inputs.Select(entry => entry.Input)], first, Math.Min(_unitBands, _voter.Grid.Count - first));
    }
}
