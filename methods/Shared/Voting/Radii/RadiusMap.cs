using Certify.Core.Statistics;
using Certify.Engine.Noise;

namespace Certify.Methods.Shared.Voting.Radii;

/// <summary>A method's rising map from the top class's probability to its radius, and back.</summary>
/// <param name="Radius">Not positive where the probability certifies nothing.</param>
/// <param name="Probability">What a lower bound must exceed to certify a radius; 1 where none can.</param>
internal sealed record RadiusMap(Func<double, double> Radius, Func<double, double> Probability)
{
    // Halving [0, 1] this often leaves less than the gap between two doubles near 1.
    private const int Halvings = 60;

    /// <summary>The map of a formula for the radius, which is inverted by bisection and rounded up.</summary>
    public static RadiusMap Of(Func<double, double> formula) =>
        new(formula, radius => Bisection.Narrow(0, 1, Halvings, p => formula(p) < radius).FirstFalse);

    public static RadiusMap Gaussian(double sigma) => new(p => GaussianRadius(sigma, new(p)), radius => Normal.Cdf(radius / sigma));

    /// <summary>σΦ⁻¹(p): the ℓ2 radius under Gaussian noise (Cohen, Rosenfeld and Kolter, 2019, theorem 1).</summary>
    public static double GaussianRadius(double sigma, PreciseProbability p) => sigma * Normal.Quantile(p);

    public static RadiusMap Laplace(double sigma) => Of(p => LaplaceRadius(sigma, new(p)));

    /// <summary>
    /// −λ ln(2(1 − p)): the ℓ1 radius under Laplace noise of deviation σ and scale λ (Yang et al., 2020). A shift δ multiplies the
    /// noise's density by at most exp(‖δ‖₁/λ), so within this radius the other classes' chance 1 − p stays below ½.
    /// </summary>
    public static double LaplaceRadius(double sigma, PreciseProbability p) =>
        -LaplaceNoise.Scale(sigma) * Math.Log(2 * (p.Complement ?? (1 - p.Value)));
}
