using Certify.Core.Options;

namespace Certify.Methods.Hierarchical;

/// <summary>The attacker that points are compared against. Sizes are totals over the changed entities.</summary>
internal sealed record Threat
{
    public const int MaxBits = 1000;

    [Option("Pixels or nodes that are changed.", Min = 1, Shorthand = true)]
    public int Entities { get; init; } = 1;

    [Option("Under gaussian noise, the ℓ2 length of the change.", Min = 0)]
    public double Epsilon { get; init; } = 0.35;

    [Option("Under sparse noise, the bits turned from 0 to 1.", Min = 0, Max = MaxBits)]
    public int Additions { get; init; }

    [Option("Under sparse noise, the bits turned from 1 to 0.", Min = 0, Max = MaxBits)]
    public int Deletions { get; init; } = 40;

    /// <summary>The size of the change, in words that follow the entities.</summary>
    public string Size(NoiseKind noise) => noise switch
    {
        NoiseKind.Gaussian => $"by an ℓ2 length of {Epsilon:G6}",
        NoiseKind.Sparse => $"by adding {Additions} ones and deleting {Deletions}",
        _ => "arbitrarily",
    };
}
