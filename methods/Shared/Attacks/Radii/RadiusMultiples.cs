using Certify.Core.Options;

namespace Certify.Methods.Shared.Attacks.Radii;

/// <summary>The <c>multiples</c> option of an attack: attempt 0 stays just inside a radius, and each later one takes a multiple.</summary>
internal static class RadiusMultiples
{
    /// <summary>The share of the radius that attempt 0 takes. It leaves room for the rounding of float32 pixels.</summary>
    public const double Inside = 0.999;

    private const int MaxCount = 100;

    /// <summary>The share of the radius that each attempt may use, rising.</summary>
    public static IReadOnlyList<double> Reaches(IReadOnlyList<double> multiples) => [Inside, .. multiples.Distinct().Order()];

    public static void Check(IReadOnlyList<double> multiples, Findings findings)
    {
        if (multiples.Count > MaxCount)
        {
            findings.Error("attack.multiples", $"attack.multiples has {multiples.Count} values, and the limit is {MaxCount}.");
        }
    }
}
