using Certify.Core.Options;
using Certify.Engine;
using Certify.Methods.Shared.Attacks;
using Certify.Methods.Shared.Inspection;

namespace Certify.Methods.Conformal.Attack;

internal sealed record ConformalAttackOptions : AttackOptions
{
    [Option("The attack's ℓ2 radius. By default the point's epsilon; where that is 0, the run's largest, or 0.125.", Above = 0, Max = 1e6)]
    public double? Epsilon { get; init; }

    [Option("The steps of the search.", Min = 1, Max = 10_000)]
    public int Steps { get; init; } = 10;

    [Option("Noisy copies in a step: by default 16 with gradients, and from 64 to 2048 without.", Min = 2, Max = 65_536)]
    public int? Draws { get; init; }

    /// <summary>A plain score's gradient takes one pass. Without gradients the copies come in mirrored pairs.</summary>
    public int DrawsFor(ConformalOptions method, Shape shape, bool gradients) =>
        !gradients ? (Draws ?? Math.Clamp(shape.Length, 64, 2048)) & ~1 : method.Smooths ? Draws ?? 16 : 1;
}

/// <param name="Draws">The forward passes of a step.</param>
/// <param name="Rows">Of the attacked run, which its splits divide.</param>
/// <param name="Thresholds">By point, the run's threshold in each split.</param>
internal sealed record ConformalAttackFacts(
    Shape Shape, int Classes, bool Gradients, double Radius, int Draws, int Rows, Dictionary<string, double[]> Thresholds)
    : ClassifierFacts(Shape, Classes);
