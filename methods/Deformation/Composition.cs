using Certify.Core.Options;

namespace Certify.Methods.Deformation;

/// <summary>
/// A family of combined deformations. An affine certificate covers it if the radius exceeds <see cref="RequiredRadius"/>.
/// </summary>
internal sealed record Composition
{
    [Option("Rotations up to this many degrees either way.", Min = 0, Max = 180)]
    public double Rotation { get; init; }

    [Option("Scale factors up to this far from 1.", Min = 0, Max = 1)]
    public double Scaling { get; init; }

    [Option("Shear factors up to this size.", Min = 0, Max = 100)]
    public double Shear { get; init; }

    [Option("Translations up to this length, where the image spans 2.", Min = 0, Max = 100)]
    public double Translation { get; init; }

    /// <summary>The largest norm of the affine parameters over the family, rounded up.</summary>
    public double RequiredRadius()
    {
        // The squared norm is α²(2 + s²) − 2α(2 cos θ + s sin θ) + 2 + t². It is convex in α and in s, so they lie at their ends, and
        // by symmetry s ≥ 0. The bracket then falls as θ goes from 0 down to atan2(s, 2) − π.
        var angle = Math.Max(-double.DegreesToRadians(Rotation), Math.Atan2(Shear, 2) - Math.PI);
        var norm = Math.Max(
            AffineMap.Compose(angle, 1 - Scaling, Shear, Translation).Norm, AffineMap.Compose(angle, 1 + Scaling, Shear, Translation).Norm);
        return norm * (1 + 1e-12);
    }

    public override string ToString() => string.Join(", ", new[]
    {
        (Size: Rotation, Text: $"rotation ±{Rotation:G4}°"),
        (Size: Scaling, Text: $"scaling 1 ± {Scaling:G4}"),
        (Size: Shear, Text: $"shear ±{Shear:G4}"),
        (Size: Translation, Text: $"translation {Translation:G4}"),
    }.Where(part => part.Size > 0).Select(part => part.Text).DefaultIfEmpty("no change"));
}
