using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Summaries;
using Certify.Engine;
using Certify.Engine.Attacks;
using Certify.Methods.Crown.Bounds;
using Certify.Methods.Shared.Inspection;

namespace Certify.Methods.Crown;

/// <summary>From the cheapest to the tightest. Each builds on those before it.</summary>
internal enum BoundKind
{
    [ChoiceAliases("interval", "ibp")]
    Intervals,

    [ChoiceAliases("linear", "plain")]
    Crown,

    [ChoiceAliases("optimized", "alpha-crown", "alpha")]
    Optimised,

    [ChoiceAliases("beta-crown")]
    Branched,
}

internal sealed record CrownOptions : IThreatOptions
{
    [Option("The radius of the ball about each input, with pixels in [0, 1], such as 2/255.", Min = 0, Max = 1e12, Aliases = ["eps"])]
    public required double Epsilon { get; init; }

    [Option("The norm of the ball.")]
    public Norm Norm { get; init; } = Norm.LInfinity;

    [Option("Keeps the ball inside [0, 1]. By default for images, and not for features.")]
    public bool? Clip { get; init; }

    [Option("The tightest bound to try: intervals, plain CROWN, optimised slopes, or those and branching on ReLUs.",
        Aliases = ["bounds", "propagation"])]
    public BoundKind Bound { get; init; } = BoundKind.Branched;

    [Option("The steps of gradient ascent on the slopes.", Min = 1, Max = 1000)]
    public int SlopeSteps { get; init; } = 20;

    [Option("The most cases that branching bounds for one input.", Min = 2, Max = 1_000_000)]
    public int Cases { get; init; } = 512;

    [Option("The most that each kind of bound spends on one input, in billions of multiplications. A core does a few a second.",
        Above = 0)]
    public double Budget { get; init; } = 100;

    [Option("The steps of each PGD search on an input that CROWN leaves open; 0 for no attack.", Min = 0, Max = 10_000)]
    public int AttackSteps { get; init; } = 20;

    [Option("The searches of that attack. The first starts at the input, and each later one aims at an open rival.", Min = 1, Max = 1000)]
    public int AttackRestarts { get; init; } = 3;

    [Option("Writes a VNN-LIB file for each input that stays unknown, for a complete verifier. It needs the norm linf.")]
    public bool Vnnlib { get; init; }

    public string NormName => Norm == Norm.L2 ? "ℓ2" : "ℓ∞";

    public bool IsClipped(ClassifierFacts facts) => Clip ?? facts.HasPixels;

    public Ball About(Sample input, ClassifierFacts facts) => new(input.Values, Norm, Epsilon, IsClipped(facts));

    public ThreatModel ThreatIn(InputSpace space)
    {
        var pixels = space.Kind == SpaceKind.Pixels;
        var detail = Clip is null || Clip == pixels ? "" : pixels ? ", not clipped" : ", clipped to [0, 1]";
        return new ThreatModel($"{NormName} change{detail}", $"{NormName} change of {Epsilon:G6}{detail}");
    }
}
