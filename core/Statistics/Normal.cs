using MathNet.Numerics;

namespace Certify.Core.Statistics;

/// <summary>The standard normal distribution, with full relative accuracy in the lower tail.</summary>
internal static class Normal
{
    /// <summary>Φ(x).</summary>
    public static double Cdf(double x) => 0.5 * SpecialFunctions.Erfc(-x / Constants.Sqrt2);

    /// <summary>Φ⁻¹(p): −∞ at or below 0, and ∞ at or above 1. Near 1, use −Φ⁻¹(1 − p) if 1 − p is known more exactly.</summary>
    public static double Quantile(double p) => p == 0.5 ? 0 : -Constants.Sqrt2 * SpecialFunctions.ErfcInv(2 * p);

    /// <summary>Φ⁻¹(p), accurate also where p is within rounding of 1.</summary>
    public static double Quantile(PreciseProbability p) => p.Complement is { } q and < 0.5 ? -Quantile(q) : Quantile(p.Value);
}
