using Certify.Core.Options;

namespace Certify.Methods.Bayesian.Posteriors;

/// <summary>The <c>model:</c> key of a sweep over a Bayesian network.</summary>
internal sealed record PosteriorOptions
{
    [Option("A posterior: what certify train wrote, or safetensors or .npz with each layer's means and deviations or samples.",
        Shorthand = true)]
    public required InputPath Path { get; init; }

    [Option("The layers in order, where the file does not list them: [conv1 stride=2 padding=1, relu, avgpool 2, fc1].")]
    public IReadOnlyList<string>? Layers { get; init; }

    [Option("Multiplies inputs first: 255 for a network that takes 0 to 255.", Above = 0)]
    public double? Scale { get; init; }

    [Option("Subtracted after scaling: one number, one a channel or one a feature.")]
    public IReadOnlyList<double>? Mean { get; init; }

    [Option("Divides last: one number, one a channel or one a feature.", Above = 0)]
    public IReadOnlyList<double>? Std { get; init; }

    public bool Normalises => Scale is not null || Mean is not null || Std is not null;
}
