using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Summaries;
using Certify.Methods.Shared.Voting.Stopping;

namespace Certify.Methods.Shared.Voting.Smoothing;

/// <summary>The options that every smoothing method has, with Cohen et al.'s defaults. A method adds those of its noise.</summary>
/// <remarks>
/// <c>gaussian</c> and <c>deformation</c> declare these themselves. A plan's id hashes the settings in their order, and those two
/// methods' stored sweeps have options of their own between <c>alpha</c> and <c>stop</c>.
/// </remarks>
internal abstract record SmoothingOptions : IRadiusOptions, IThreatOptions
{
    [SamplesOption(SamplesOptionAttribute.Selection)]
    public int N0 { get; init; } = 100;

    [SamplesOption(SamplesOptionAttribute.Estimation)]
    [OnlyDecides]
    public int N { get; init; } = 100_000;

    [AlphaOption]
    [OnlyDecides]
    public double Alpha { get; init; } = 0.001;

    [Option("Stops sampling an item early: {radii: [0, 0.25, 0.5]} for the table, or {tolerance: 0.01} for each radius.")]
    [OnlyDecides]
    public StopOptions? Stop { get; init; }

    [SamplesOption(SamplesOptionAttribute.Chunk)]
    [OnlyDecides]
    public int Chunk { get; init; } = 100;

    [Option("The radii of the table. By default those of stop, or round steps up to the largest possible.", Min = 0)]
    [OnlyDecides]
    public IReadOnlyList<double>? Radii { get; init; }

    /// <summary>What a radius is measured in, such as "ℓ1". Points are compared only where it agrees.</summary>
    public abstract string Norm { get; }

    public ThreatModel ThreatIn(InputSpace space) => ThreatModel.Named($"{Norm} change");

    public IRadiusOptions WithN(int n) => this with { N = n };
}
