using Certify.Core.Options;
using Certify.Core.Statistics;
using Certify.Engine.Noise;
using Certify.Methods.Shared.Voting.Radii;

namespace Certify.Methods.Deformation;

/// <summary>
/// The noise on a deformation's parameters, and its certificate (Alfarra, Bibi, Khan, Torr and Ghanem 2022, Corollary 1): the vote over
/// deformed copies of one source image stays the same while the parameters shift by less than the radius, in the ℓ1 norm for uniform
/// noise and the ℓ2 norm for Gaussian. An image that has already been resampled is another source, and is not covered.
/// </summary>
/// <param name="Scale">λ of the uniform distribution on [−λ, λ], or σ.</param>
internal readonly record struct ParameterNoise(bool IsUniform, double Scale)
{
    public string Norm => IsUniform ? "ℓ1" : "ℓ2";

    /// <summary>The option that holds <see cref="Scale"/>.</summary>
    public string Key => IsUniform ? "range" : "sigma";

    public RadiusMap Map => IsUniform ? UniformMap(Scale) : RadiusMap.Gaussian(Scale);

    public static ParameterNoise Of(IDeformationOptions options) => (options.Range, options.Sigma, options.Kind) switch
    {
        ({ } range, _, _) => new(true, range),
        (_, { } sigma, _) => new(false, sigma),
        (_, _, DeformationKind.Rotation) => new(true, 90),
        (_, _, DeformationKind.Scaling) => new(true, 0.4),
        _ => new(false, 0.2),
    };

    /// <param name="owner"><c>method</c> or <c>recipe</c>.</param>
    public static void Check(IDeformationOptions options, string owner, Findings findings)
    {
        var noise = Of(options);
        var key = $"{owner}.{noise.Key}";
        var moves = options.Kind.MovesByLengths();
        if (options is { Range: not null, Sigma: not null })
        {
            findings.Error(key, $"{owner}.range and {owner}.sigma are both set. Keep range for uniform noise, or sigma for Gaussian.");
        }

        if (options.Unit == LengthUnit.Pixels && !moves)
        {
            findings.Error($"{owner}.unit", $"{owner}.unit = pixels applies only to translation, dct and vector-field. Remove it.");
        }

        if (options.Kind == DeformationKind.Rotation && noise.Scale < 3.2 && !double.IsInteger(noise.Scale))
        {
            findings.Warn(
                key, $"{key} = {noise.Scale} is in degrees. For so many radians, write {double.RadiansToDegrees(noise.Scale):G4}.");
        }
        else if (options.Kind != DeformationKind.Rotation && options.Unit == LengthUnit.Normalised && noise.Scale > 1)
        {
            var fix = moves ? $"For pixels, set {owner}.unit: pixels." : "For 20%, write 0.2.";
            findings.Warn(key, $"{key} = {noise.Scale} is very large, as the image spans 2. {fix}");
        }
    }

    /// <summary>λ(pA − pB) or (σ/2)(Φ⁻¹(pA) − Φ⁻¹(pB)). Nothing is certified unless it is positive.</summary>
    public double Radius(TwoClassBounds bounds) => IsUniform ? Scale * bounds.LinearMargin : Scale / 2 * bounds.GaussianMargin;

    public void Draw(NoiseKey key, long sample, Span<float> parameters)
    {
        if (!IsUniform)
        {
            parameters.Clear();
            GaussianNoise.Add(key, sample, (float)Scale, parameters, parameters);
            return;
        }

        var random = new RandomStream(key, sample);
        foreach (ref var parameter in parameters)
        {
            parameter = (float)random.NextUniform(-Scale, Scale);
        }
    }

    public override string ToString() => IsUniform ? $"uniform noise on ±{Scale:G6}" : $"Gaussian noise of sigma {Scale:G6}";

    private static RadiusMap UniformMap(double range) => new(p => range * ((2 * p) - 1), radius => Math.Min(1, (1 + (radius / range)) / 2));
}
