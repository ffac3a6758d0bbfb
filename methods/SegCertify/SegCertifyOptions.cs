using System.Text.Json.Serialization;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Summaries;
using Certify.Methods.Shared.Segmentation;
using Certify.Methods.Shared.Voting;
using Certify.Methods.Shared.Voting.Radii;

namespace Certify.Methods.SegCertify;

internal enum Correction
{
    Holm,
    Bonferroni,

    [JsonStringEnumMemberName("k-fwer")]
    KFwer,

    /// <summary>The baseline that takes the whole map for one class.</summary>
    JointClass,

    /// <summary>The baseline that certifies each pixel by itself, and abstains on all if one does.</summary>
    IndivClass,
}

internal enum SmoothingNoise
{
    Gaussian,
    Rotation,
    Laplace,
}

internal enum RotationAxis
{
    X,
    Y,
    Z,
}

internal sealed record SegCertifyOptions : IThreatOptions
{
    public const int MaxSamples = 10_000_000;

    [SigmaOption("The noise's standard deviation: for pixels in [0, 1], for a cloud's coordinates, or in degrees.")]
    public double Sigma { get; init; } = 0.25;

    [Option(
        "The probability that a pixel's class must be shown to exceed. "
            + "The radius is sigma × Φ⁻¹(tau), or for laplace −(sigma/√2) ln(2(1 − tau)).",
        Min = 0.5,
        Below = 1)]
    [OnlyDecides]
    public double Tau { get; init; } = 0.75;

    [Option("Samples that select each pixel's class. The paper takes 100 for point clouds.", Min = 1, Max = PixelVote.MaxMaps)]
    public int N0 { get; init; } = 10;

    [Option("Samples that test it. The paper takes 1,000 or more for point clouds.", Min = 1, Max = MaxSamples)]
    [OnlyDecides]
    public int N { get; init; } = 100;

    [AlphaOption("The chance that any certified pixel of an item is wrong.")]
    [OnlyDecides]
    public double Alpha { get; init; } = 0.001;

    [Option("The correction for testing many pixels, or one of the baselines joint-class and indiv-class.")]
    [OnlyDecides]
    public Correction Correction { get; init; } = Correction.Holm;

    [Option("For k-fwer: alpha is the chance that k or more certified pixels of an item are wrong.", Min = 1)]
    [OnlyDecides]
    public int K { get; init; } = 1;

    [Option("On pixels or coordinates, gaussian for an ℓ2 radius or laplace for an ℓ1 radius; or a cloud's rotation by a Gaussian angle.")]
    public SmoothingNoise Noise { get; init; } = SmoothingNoise.Gaussian;

    [Option("The axis of rotations, through the origin.")]
    public RotationAxis Axis { get; init; } = RotationAxis.Z;

    [Option("Also segments each input once without noise, to report that accuracy and mIoU. True by default.")]
    [Settled("false", Default = "true")]
    public bool? NoiseFree { get; init; }

    /// <summary>What the radius of noise on pixels or coordinates is measured in.</summary>
    public string Norm => Noise == SmoothingNoise.Laplace ? "ℓ1" : "ℓ2";

    public bool IsBaseline => Correction is Correction.JointClass or Correction.IndivClass;

    /// <summary>The inputs that are segmented for one item.</summary>
    public long Inputs => N0 + N + (NoiseFree == true ? 1 : 0);

    public ThreatModel ThreatIn(InputSpace space)
    {
        var threat = Noise == SmoothingNoise.Rotation
            ? ThreatModel.Named($"rotation about {OptionSchema.NameOf(Axis)} in degrees")
            : ThreatModel.Named($"{Norm} change");
        return IsBaseline ? threat : threat.Of(RadiusGrid.Text(PixelCertificate.ThresholdRadius(this)));
    }
}
