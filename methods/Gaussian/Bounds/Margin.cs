using Certify.Core.Statistics;

namespace Certify.Methods.Gaussian.Bounds;

/// <summary>How the lead of the top class A over its strongest rival B is measured.</summary>
internal enum Margin
{
    /// <summary>Φ⁻¹(pA) − Φ⁻¹(pB).</summary>
    Gaussian,

    /// <summary>pA − pB.</summary>
    Probability,
}

internal static class MarginScale
{
    /// <summary>A margin is the difference of two probabilities on this scale.</summary>
    public static double Scale(this Margin margin, double p) => margin == Margin.Gaussian ? Normal.Quantile(p) : p;

    public static double Unscale(this Margin margin, double value) =>
        margin == Margin.Gaussian ? Normal.Cdf(value) : Math.Clamp(value, 0, 1);

    public static double Of(this Margin margin, TwoClassBounds bounds) =>
        margin == Margin.Gaussian ? bounds.GaussianMargin : bounds.LinearMargin;
}
