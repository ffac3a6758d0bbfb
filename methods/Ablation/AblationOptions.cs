using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Summaries;
using Certify.Methods.Shared.Voting;
using Certify.Methods.Shared.Voting.Stopping;

namespace Certify.Methods.Ablation;

internal enum AblationBound
{
    /// <summary>Bounds every class, each at alpha over their number (Jia et al., 2022).</summary>
    Simultaneous,

    /// <summary>Bounds the label alone and leaves the rest to its rivals. At k = 1 it is Levine and Feizi's (2020) certificate.</summary>
    OneClass,
}

internal sealed record AblationOptions : IRadiusOptions, IThreatOptions
{
    public const int DefaultKeep = 50;

    [Option("Pixels or points that a sample keeps. The paper has 50 for CIFAR-10, 1000 for ImageNet and 16 for point clouds.", Min = 1)]
    public int Keep { get; init; } = DefaultKeep;

    [Option("The label must stay among this many classes. By default 3, or 1 for a model with 3 classes or fewer.", Min = 1)]
    [OnlyDecides]
    public int? K { get; init; }

    [SamplesOption("Samples that vote; with stop, the cap.")]
    [OnlyDecides]
    public int N { get; init; } = 100_000;

    [AlphaOption]
    [OnlyDecides]
    public double Alpha { get; init; } = 0.001;

    [Option("The value of hidden pixels.", Min = -1e6, Max = 1e6)]
    public double Fill { get; init; }

    [Option("How the model is shown what is hidden. By default as it was trained, or else the first form that it takes.")]
    public AblationEncoding? Encoding { get; init; }

    [Option("Which probabilities are bounded. By default simultaneous, or one-class with stop.")]
    [OnlyDecides]
    public AblationBound? Bound { get; init; }

    [Option("Vouches that the model has no randomness of its own, which lets bounds round inwards. It gains only on tiny inputs.")]
    [OnlyDecides]
    public bool Deterministic { get; init; }

    [SigmaOption("For the baseline that adds Gaussian noise, hides nothing, and converts its ℓ2 radius to pixels.")]
    public double? Sigma { get; init; }

    [Option("Stops sampling an item early: {radii: [0, 1, 2, 5]} for the table, or {tolerance: 0.5} for each radius.")]
    [OnlyDecides]
    public StopOptions? Stop { get; init; }

    [SamplesOption(SamplesOptionAttribute.Chunk)]
    [OnlyDecides]
    public int Chunk { get; init; } = 100;

    [Option("The numbers of changed pixels in the table. By default those of stop, or up to the largest possible.", Min = 0)]
    [OnlyDecides]
    public IReadOnlyList<double>? Radii { get; init; }

    public AblationBound UsedBound => Bound ?? (Stop is null ? AblationBound.Simultaneous : AblationBound.OneClass);

    public int UsedK(int classes) => K ?? (classes > 3 ? 3 : 1);

    public ThreatModel ThreatIn(InputSpace space) =>
        ThreatModel.Named(Sigma is null || space.Kind == SpaceKind.Pixels ? "ℓ0 change" : "ℓ0 change within [0, 1]");

    public IRadiusOptions WithN(int n) => this with { N = n };
}
