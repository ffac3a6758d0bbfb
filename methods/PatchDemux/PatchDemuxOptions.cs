using Certify.Core.Options;
using Certify.Engine.Models;
using Certify.Methods.Shared.Patches;

namespace Certify.Methods.PatchDemux;

/// <summary>What a multi-label model returns for each class.</summary>
internal enum OutputKind
{
    /// <summary>Probabilities if every output on a few trial inputs lies in [0, 1], and otherwise logits.</summary>
    Auto,
    Logits,
    Probabilities,
}

internal sealed record PatchDemuxOptions : MaskingOptions
{
    public const int MaxThresholds = 1000;

    // The supplement's Appendix C.1.
    private static readonly double[] PaperThresholds =
    [
        0, 5e-5, 1e-4, 5e-4, 1e-3, 5e-3, 0.01, 0.05, 0.1, 0.2, 0.3, 0.4,
        .. Enumerable.Range(0, 20).Select(step => (50 + (2 * step)) / 100.0),
        .. Enumerable.Range(90, 10).Select(step => step / 100.0),
        0.999, 0.9999, 0.99999,
    ];

    [Option("A class is predicted when its probability is above the threshold. By default the paper's 45.", Min = 0, Max = 1)]
    [OnlyDecides]
    public IReadOnlyList<double> Thresholds { get; init; } = PaperThresholds;

    [Option("Searches between the thresholds for recalls of 25, 50 and 75% before interpolating, as the paper does.")]
    [OnlyDecides]
    public bool Bisect { get; init; } = true;

    [Option("Whether the model returns logits, which go through a sigmoid, or probabilities.")]
    [OnlyDecides]
    public OutputKind Outputs { get; init; } = OutputKind.Auto;

    /// <summary>The position of the threshold nearest ½, which tables and pictures show.</summary>
    public int UsualThreshold => Thresholds.Index().MinBy(threshold => Math.Abs(threshold.Item - 0.5)).Index;

    /// <param name="found">What the model's outputs looked like when it was inspected.</param>
    public bool TakesLogits(ScoreKind found) => Outputs == OutputKind.Auto ? found == ScoreKind.Logits : Outputs == OutputKind.Logits;
}
