using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Summaries;
using Certify.Methods.Shared.Patches;

namespace Certify.Methods.BagCert;

internal sealed record BagCertOptions : IThreatOptions
{
    private const int MaxPixels = 1 << 16;

    [Option("The largest patch: pixels a side, [height, width], or a square with a share of the area.")]
    [OnlyDecides]
    public PatchSize Patch { get; init; } = PatchSize.Percent(2);

    [Option("The side, in pixels, of what one cell of the score map reads. Derived where there is a graph.", Min = 1, Max = MaxPixels)]
    public int? ReceptiveField { get; init; }

    [Option("The pixels from one cell to the next. By default it follows from the size of the score map.", Min = 1, Max = MaxPixels)]
    public int? Stride { get; init; }

    [Option(
        "How far before the image the first cell's field begins. By default it follows from the map's size.",
        Min = -MaxPixels,
        Max = MaxPixels)]
    public int? Offset { get; init; }

    [Option("The paper's condition. 3.1 certifies the same as 3.2, slowly; 3.3 certifies less.")]
    [OnlyDecides]
    public Condition Condition { get; init; } = Condition.MarginOutsidePatch;

    [Option("What turns logits into scores.")]
    public CellScore Scores { get; init; } = CellScore.Step;

    public ThreatModel ThreatIn(InputSpace space) => PatchThreat.Of(Patch, patches: 1, space);
}
