using Certify.Core.Contract;

namespace Certify.Methods.Crown;

/// <summary>
/// What was found for one input. Each margin is the least, over the rivals, of a lower bound on the label's logit less the rival's
/// (the prediction's, where there is no label). It is null where that bound was not tried, or overflowed.
/// </summary>
/// <param name="Answer">The model's top class for the input, as its runtime computes it.</param>
/// <param name="Tolerance">A margin must exceed this, so that it is not lost in float32's rounding.</param>
internal sealed record CrownEvidence(int Answer, double Tolerance)
{
    public double? IntervalMargin { get; init; }

    public double? CrownMargin { get; init; }

    public double? OptimisedMargin { get; init; }

    public double? BranchedMargin { get; init; }

    /// <summary>True where CROWN used up its budget, and left later values with their intervals alone; otherwise null.</summary>
    public bool? OverBudget { get; init; }

    /// <summary>The other class that the model gave at a point of the ball which the attack found, or at a corner.</summary>
    public int? Adversary { get; init; }

    /// <summary>The path of the input's VNN-LIB file.</summary>
    public string? Vnnlib { get; init; }
}

/// <param name="Open">The property to write as VNN-LIB, if any.</param>
internal sealed record CrownFinding(CrownEvidence Evidence, long Passes, VnnLib? Open)
{
    /// <summary>For the first item, a built-in network as the ONNX file that the properties are about.</summary>
    public byte[]? Network { get; init; }
}

/// <param name="Finding">Null until the item's one unit has run.</param>
internal sealed record CrownTally(CrownFinding? Finding);

/// <summary>An input is one unit.</summary>
internal sealed class CrownTallier : Tallier<CrownTally, int, CrownFinding, CrownEvidence>
{
    public override IEnumerable<int> Plan(CrownTally tally) => tally.Finding is null ? [0] : [];

    public override CrownTally Merge(CrownTally tally, int unit, CrownFinding partial) => new(partial);

    public override long Passes(CrownTally tally, int point) => tally.Finding?.Passes ?? 0;

    public override CrownEvidence Evidence(CrownTally tally, int point, int row, IArtifacts artifacts)
    {
        var (evidence, _, open) = tally.Finding!;
        if (tally.Finding.Network is { } network)
        {
            artifacts.Write("vnnlib/model.onnx", network);
        }

        return evidence with { Vnnlib = open is null ? null : artifacts.Write($"vnnlib/{open.Idx}.vnnlib", open.ToBytes()) };
    }
}
