using Certify.Engine;
using Certify.Engine.Noise;

namespace Certify.Methods.Shared.Inspection;

/// <summary>Writes one random draw of what the model sees in place of <paramref name="input"/>.</summary>
internal delegate void Perturbation(NoiseKey key, long sample, Sample input, Span<float> destination);

/// <summary>What a method asks of its model.</summary>
internal sealed record ModelNeeds
{
    /// <summary>The certificate holds for one fixed function, so a model with randomness of its own is refused.</summary>
    public bool Deterministic { get; init; }

    /// <summary>The model returns classes×height×width scores, not one a class.</summary>
    public bool Maps { get; init; }

    /// <summary>The proof needs each output to ignore the pixels outside its receptive field, to the last bit.</summary>
    public bool ExactFields { get; init; }

    /// <summary>The model is loaded as an <see cref="Engine.Models.IDifferentiableModel"/>.</summary>
    public bool Gradients { get; init; }

    /// <summary>Every item must have a label.</summary>
    public bool Labels { get; init; }

    /// <summary>The method's noise. With it, a model that does badly under that noise earns a warning.</summary>
    public Perturbation? Noise { get; init; }

    /// <summary>The noise in words that follow "under", such as "Gaussian noise of sigma 0.25".</summary>
    public string NoiseName { get; init; } = "the method's noise";

    /// <summary>
    /// The model's input for a data shape, where <see cref="Noise"/> changes it, as by adding a channel that marks hidden pixels.
    /// </summary>
    public Func<Shape, Shape>? InputShape { get; init; }

    public static ModelNeeds Gaussian(double sigma) => new()
    {
        Noise = (key, sample, input, destination) => GaussianNoise.Add(key, sample, (float)sigma, input.Values, destination),
        NoiseName = $"Gaussian noise of sigma {sigma:G4}",
    };

    /// <param name="sigma">The standard deviation, and not the scale.</param>
    public static ModelNeeds Laplace(double sigma) => new()
    {
        Noise = (key, sample, input, destination) => LaplaceNoise.Add(key, sample, sigma, input.Values, destination),
        NoiseName = $"Laplace noise of sigma {sigma:G6}",
    };
}
