using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Engine;
using Certify.Engine.Noise;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Voting;
using Certify.Methods.Shared.Voting.Radii;
using Certify.Methods.Shared.Voting.Smoothing;

namespace Certify.Methods.L1;

internal enum L1Noise
{
    /// <summary>Uniform on [−λ, λ].</summary>
    Uniform,

    /// <summary>With a density proportional to exp(−|x|/λ).</summary>
    Laplace,
}

internal sealed record L1Options : SmoothingOptions
{
    [Option("The noise on each value. uniform usually certifies more; laplace can reach further.")]
    public L1Noise Noise { get; init; } = L1Noise.Uniform;

    [SigmaOption]
    public required double Sigma { get; init; }

    public override string Norm => "ℓ1";

    /// <summary>λ: the half width at which uniform noise has the standard deviation σ.</summary>
    public double Lambda => Sigma * Math.Sqrt(3);
}

/// <summary>
/// ℓ1 smoothing (Yang, Duan, Hu, Salman, Razenshteyn and Li, 2020). If the model gives a class with probability at least p &gt; ½ under
/// the noise, the smoothed classifier gives that class at x + δ for every ‖δ‖₁ below the radius. Both radii are exact for a threshold
/// on one value.
/// </summary>
internal sealed class L1Method : SmoothingMethod<L1Options>
{
    public override MethodDescription Description { get; } =
        new("l1", "classification", "any change of bounded ℓ1 norm", "Yang, Duan, Hu, Salman, Razenshteyn and Li, 2020");

    public override ModelNeeds Noise(L1Options options) => options.Noise == L1Noise.Laplace ? ModelNeeds.Laplace(options.Sigma) : new()
    {
        NoiseName = $"uniform noise of sigma {options.Sigma:G6}",
        Noise = (key, sample, input, noisy) =>
        {
            var random = new RandomStream(key, sample);
            var lambda = options.Lambda;
            for (var i = 0; i < noisy.Length; i++)
            {
                noisy[i] = (float)(input.Values[i] + random.NextUniform(-lambda, lambda));
            }
        },
    };

    public override RadiusMap Radius(L1Options options, Shape? input) => options.Noise == L1Noise.Uniform
        ? RadiusMap.Of(p => 2 * options.Lambda * (p - 0.5))
        : RadiusMap.Laplace(options.Sigma);

    public override string Claim(L1Options options) =>
        $"For each item that does not abstain, the majority vote under {Noise(options).NoiseName} "
        + "is its prediction at every input closer than its radius in the ℓ1 norm.";

    public override void CheckNoise(L1Options options, string owner, Findings findings) =>
        VotingChecks.CheckSigma($"{owner}.sigma", options.Sigma, findings, usualLimit: 4);
}
