using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Summaries;
using Certify.Engine;
using Certify.Engine.Data;
using Certify.Methods.Shared.Hiding;
using Certify.Methods.Shared.Patches;

namespace Certify.Methods.Derandomized;

internal sealed record DerandomizedOptions : IThreatOptions
{
    public const int DefaultBand = 4;

    [Option("What each pass keeps of the image. Columns usually certify most.")]
    public BandShape Shape { get; init; } = BandShape.Column;

    [Option("The band's width in pixels. The papers have 2 for MNIST, 4 for CIFAR-10 and 19 or 25 for ImageNet.", Min = 1)]
    public int Band { get; init; } = DefaultBand;

    [Option("The pixels from one band's start to the next. More costs fewer passes.", Min = 1, Max = DataOptions.MaxSide)]
    public int Stride { get; init; } = 1;

    [Option("The largest patch: pixels a side, [height, width], or a square with a share of the area.")]
    [OnlyDecides]
    public PatchSize Patch { get; init; } = PatchSize.Percent(2);

    [Option("How the model is shown what is hidden. By default as it was trained, or else the first form that it takes.")]
    public PixelEncoding? Encoding { get; init; }

    [Option("The value of hidden pixels.", Min = -1e6, Max = 1e6)]
    public double Fill { get; init; }

    [Option("A band votes for every class whose softmax reaches this, such as 0.3. By default, for its top class.", Above = 0, Max = 1)]
    public double? Threshold { get; init; }

    /// <exception cref="Core.InputException">The band is larger than the image.</exception>
    public BandGrid Grid(Shape image) => new(Extent.Of(image), Shape, Band, Stride);

    public ThreatModel ThreatIn(InputSpace space) => PatchThreat.Of(Patch, patches: 1, space);
}
