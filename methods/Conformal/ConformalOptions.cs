using System.Text.Json.Serialization;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Summaries;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.PredictionSets;
using Certify.Methods.Shared.Voting;

namespace Certify.Methods.Conformal;

internal enum Variant
{
    Plain,
    Smoothed,
    Rscp,

    [JsonStringEnumMemberName("rscp+")]
    RscpPlus,
}

internal enum MeanBound
{
    Bernstein,
    Hoeffding,
}

internal sealed record ConformalOptions : SetOptions, IVotingOptions, IThreatOptions, IPixelNoiseLevel
{
    public const double DefaultEpsilon = 0.125;
    public const int MaxDraws = 100_000_000;

    [Option("The attacker's ℓ2 radius, for pixels in [0, 1]. With 0 and no sigma, sets are plain, without noise.", Min = 0, Max = 1e6)]
    [OnlyDecides(ApartFrom = nameof(Noise))]
    public double Epsilon { get; init; } = DefaultEpsilon;

    [Option("The noise's standard deviation. By default twice epsilon.", Min = 0, Max = 1e9)]
    [OnlyDecides(ApartFrom = nameof(Noise))]
    public double? Sigma { get; init; }

    [Option("Noise draws for an item.", Min = 1, Max = MaxDraws)]
    [OnlyDecides]
    public int N { get; init; } = 256;

    [Option("Only rscp+ is guaranteed under attack. It is the default for epsilon above 0; otherwise smoothed with a sigma, else plain.")]
    [OnlyDecides(ApartFrom = nameof(Noise))]
    public Variant? Variant { get; init; }

    [Option("For rscp+, the chance that each of its two Monte Carlo bounds is wrong; alpha pays for both.", Min = 1e-12, Below = 0.5)]
    [OnlyDecides]
    public double Beta { get; init; } = 0.001;

    [Option("For rscp+, the bound on a test input's mean scores.")]
    [OnlyDecides]
    public MeanBound Bound { get; init; } = MeanBound.Bernstein;

    public Variant UsedVariant =>
        Variant ?? (Epsilon > 0 ? Conformal.Variant.RscpPlus : Sigma > 0 ? Conformal.Variant.Smoothed : Conformal.Variant.Plain);

    public bool Smooths => UsedVariant != Conformal.Variant.Plain;

    public double Noise => Smooths ? Sigma ?? (2 * Epsilon) : 0;

    public double? PixelSigma => Smooths ? Noise : null;

    public int Draws => Smooths ? N : 1;

    public ThreatModel ThreatIn(InputSpace space) => ThreatModel.L2.Of($"{Epsilon:G6}");
}
