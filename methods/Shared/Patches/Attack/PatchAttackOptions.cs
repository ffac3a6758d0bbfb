using Certify.Core.Options;
using Certify.Methods.Shared.Attacks;

namespace Certify.Methods.Shared.Patches.Attack;

/// <summary>The steps and their size are those of Metzen and Yatsura (2021, Appendix A.2).</summary>
internal sealed record PatchAttackOptions : AttackOptions
{
    [Option("The patch positions to try on each input, likeliest first, until one succeeds.", Min = 1, Max = 10_000)]
    public int Positions { get; init; } = 2;

    [Option("The steps of the search at each position.", Min = 1, Max = 100_000)]
    public int Steps { get; init; } = 100;

    [Option("How far a pixel moves in a step of PGD.", Above = 0, Max = 1)]
    public double StepSize { get; init; } = 0.025;
}
