using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Summaries;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Voting;
using Certify.Methods.Shared.Voting.Stopping;

namespace Certify.Methods.Deformation;

internal enum DeformationBound
{
    ClopperPearson,

    /// <summary>Also bounds the strongest rival, each at half of alpha.</summary>
    Bonferroni,
}

/// <summary>The options that say how images are deformed, in a sweep and in training alike.</summary>
internal interface IDeformationOptions
{
    const string KindHelp = "The family of deformations.";
    const string RangeHelp =
        "Draws each parameter uniformly from [−range, range]; rotations in degrees. The default for rotation is 90, and for scaling 0.4.";
    const string SigmaHelp = "Draws each parameter from a Gaussian instead; rotations in degrees. The default for the other kinds is 0.2.";
    const string UnitHelp = "The unit of translation, dct and vector-field: normalised, where the image spans 2, or pixels.";
    const string WindowHelp = "For dct, the cosines on each axis.";
    const string BasisHelp = "For dct, the cosines of the paper's text or those of its authors' code.";
    const int MaxWindow = 16;
    const double MaxScale = 1e6;

    DeformationKind Kind { get; }

    double? Range { get; }

    double? Sigma { get; }

    LengthUnit Unit { get; }

    int Window { get; }

    DctBasis Basis { get; }
}

internal sealed record DeformationOptions : IRadiusOptions, IDeformationOptions, IThreatOptions, IPixelNoiseLevel
{
    [Option(IDeformationOptions.KindHelp)]
    public DeformationKind Kind { get; init; }

    [Option(IDeformationOptions.RangeHelp, Min = 1e-9, Max = IDeformationOptions.MaxScale)]
    public double? Range { get; init; }

    [Option(IDeformationOptions.SigmaHelp, Min = 1e-9, Max = IDeformationOptions.MaxScale)]
    public double? Sigma { get; init; }

    [SamplesOption(SamplesOptionAttribute.Selection)]
    public int N0 { get; init; } = 100;

    [SamplesOption(SamplesOptionAttribute.Estimation)]
    [OnlyDecides]
    public int N { get; init; } = 100_000;

    [AlphaOption]
    [OnlyDecides]
    public double Alpha { get; init; } = 0.001;

    [Option("The confidence bound.")]
    [OnlyDecides]
    public DeformationBound Bound { get; init; }

    [Option(IDeformationOptions.UnitHelp)]
    public LengthUnit Unit { get; init; }

    [Option(IDeformationOptions.WindowHelp, Min = 1, Max = IDeformationOptions.MaxWindow)]
    public int Window { get; init; } = 2;

    [Option(IDeformationOptions.BasisHelp)]
    public DctBasis Basis { get; init; }

    [Option("For affine with sigma, combinations to report, such as {rotation: 10, scaling: 0.2}.")]
    [OnlyDecides]
    public IReadOnlyList<Composition>? Compose { get; init; }

    [Option("Stops sampling an item early: {radii: [0, 10, 20]} for the table, or {tolerance: 1} for each radius.")]
    [OnlyDecides]
    public StopOptions? Stop { get; init; }

    [SamplesOption(SamplesOptionAttribute.Chunk)]
    [OnlyDecides]
    public int Chunk { get; init; } = 100;

    [Option("The radii of the table. By default those of stop, or round steps up to the largest possible.", Min = 0)]
    [OnlyDecides]
    public IReadOnlyList<double>? Radii { get; init; }

    public ThreatModel ThreatIn(InputSpace space) => ThreatModel.Named(Kind switch
    {
        DeformationKind.Rotation or DeformationKind.Scaling => OptionSchema.NameOf(Kind),
        DeformationKind.Dct => $"dct of {Window}×{Window} cosines ({OptionSchema.NameOf(Basis)}) in {ParameterNoise.Of(this).Norm}",
        _ => $"{OptionSchema.NameOf(Kind)} in {ParameterNoise.Of(this).Norm}",
    });

    public IRadiusOptions WithN(int n) => this with { N = n };

    /// <summary>The noise is on the deformation's parameters.</summary>
    public double? PixelSigma => null;
}
