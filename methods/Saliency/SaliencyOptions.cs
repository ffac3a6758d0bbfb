using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Summaries;
using Certify.Methods.Saliency.Maps;
using Certify.Methods.Shared.Voting;

namespace Certify.Methods.Saliency;

internal enum ExplainedClass
{
    Prediction,
    Label,
}

internal sealed record SaliencyOptions : IThreatOptions
{
    public const int MaxSamples = 100_000_000;

    private static readonly int[] DefaultThirds = [0, 1, 3, 6, 9, 15];

    [SigmaOption]
    public double Sigma { get; init; } = 0.2;

    [Option("Noisy copies of each input, each with a backward pass.", Min = 1, Max = MaxSamples)]
    public int N { get; init; } = 8192;

    [AlphaOption("The chance that any of an item's certificates is wrong.")]
    [OnlyDecides]
    public double Alpha { get; init; } = 0.05;

    [Option("How each copy's absolute gradient is brought into [0, 1].")]
    [OnlyDecides]
    public TransformKind Transform { get; init; } = TransformKind.Sparsified;

    [Option("For sparsified and relaxed, the share of each gradient's elements that is kept.", Above = 0, Max = 1)]
    [OnlyDecides]
    public double Tau { get; init; } = 0.1;

    [Option("For relaxed, the share of each gradient's elements that is clipped to 1.", Min = 0, Max = 1)]
    [OnlyDecides]
    public double Gamma { get; init; } = 0.01;

    [Option("The size of the top set: a number of elements, or a share of them.", Aliases = ["top_k"])]
    [OnlyDecides]
    public TopSize K { get; init; } = TopSize.Share(0.2);

    [Option("The attacker's ℓ2 radius, for the rows and pictures.", Min = 0, Max = 1e9, Aliases = ["rho", "radius"])]
    [OnlyDecides]
    public double Epsilon { get; init; } = 0.03;

    [Option("The radii of the table. By default 0, and from a third of epsilon to five times it.", Min = 0, Max = 1e9)]
    [OnlyDecides]
    public IReadOnlyList<double>? Radii { get; init; }

    [Option("Whose score is explained: the class that the model gives the clean input, or the label.")]
    public ExplainedClass Explain { get; init; } = ExplainedClass.Prediction;

    public IReadOnlyList<double> TableRadii =>
        [.. (Radii ?? [.. DefaultThirds.Select(thirds => (double)((decimal)Epsilon * thirds / 3))]).Distinct().Order()];

    /// <summary>Options that the transform ignores are left out, so points that differ only in those share their sums.</summary>
    public MapTransform Map => Transform switch
    {
        TransformKind.Sparsified => new(Transform, Tau),
        TransformKind.Relaxed => new(Transform, Tau, Gamma),
        _ => new(Transform),
    };

    public ThreatModel ThreatIn(InputSpace space) => ThreatModel.L2.Of($"{Epsilon:G6}");
}
