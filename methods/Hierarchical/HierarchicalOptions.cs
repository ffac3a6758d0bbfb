using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Summaries;
using Certify.Methods.Shared.Voting;
using Certify.Methods.Shared.Voting.Stopping;

namespace Certify.Methods.Hierarchical;

internal enum CertificateKind
{
    Binary,
    MultiClass,
}

internal sealed record HierarchicalOptions : IRadiusOptions, IThreatOptions
{
    public const double DefaultSelect = 0.85;

    [Option("A pixel's or node's chance of getting noise. At 1 this is ordinary smoothing.", Above = 0, Max = 1)]
    public double Select { get; init; } = DefaultSelect;

    [Option("In place of select, a .npy array with one chance for each pixel, or for each node of the file.")]
    public InputPath? Probabilities { get; init; }

    [Option("What happens to selected entities, such as {kind: gaussian, sigma: 0.25}. By default that for images, and sparse for graphs.")]
    public NoiseOptions? Noise { get; init; }

    [Option("Gives the model one more channel or attribute, 1 where selected. By default only if the model needs it.")]
    public bool? Indicator { get; init; }

    [SamplesOption(SamplesOptionAttribute.Selection)]
    public int N0 { get; init; } = 1000;

    [SamplesOption(SamplesOptionAttribute.Estimation)]
    [OnlyDecides]
    public int N { get; init; } = 10_000;

    [AlphaOption]
    [OnlyDecides]
    public double Alpha { get; init; } = 0.01;

    [Option("binary asks the class to keep a majority; multi-class, only to stay ahead of its strongest rival.")]
    [OnlyDecides]
    public CertificateKind Bound { get; init; }

    [Option("The attacker behind radius, certified and the Pareto fronts.")]
    [OnlyDecides]
    public Threat Threat { get; init; } = new();

    [Option("The largest certified change is found for 1 to this many entities.", Min = 1, Max = 100)]
    [OnlyDecides]
    public int MaxEntities { get; init; } = 4;

    [Option("Stops sampling an image early: {radii: [0, 1, 2]}, in entities changed by the threat's size.")]
    [OnlyDecides]
    public StopOptions? Stop { get; init; }

    [SamplesOption(SamplesOptionAttribute.Chunk)]
    [OnlyDecides]
    public int Chunk { get; init; } = 100;

    [Option("The numbers of entities in the table. By default those of stop, or up to max_entities.", Min = 0)]
    [OnlyDecides]
    public IReadOnlyList<double>? Radii { get; init; }

    public NoiseOptions UsedNoise(bool graph) => Noise ?? NoiseOptions.Default(graph);

    public ThreatModel ThreatIn(InputSpace space) => new(
        $"change to a few {space.Parts}",
        $"{Threat.Entities} of the {space.Parts} changed {Threat.Size(UsedNoise(space.Kind == SpaceKind.Nodes).Kind)}");

    public IRadiusOptions WithN(int n) => this with { N = n };
}
