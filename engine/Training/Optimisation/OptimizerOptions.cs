using Certify.Core.Options;

namespace Certify.Engine.Training.Optimisation;

internal enum OptimizerKind
{
    Adam,
    Sgd,
}

/// <summary>The <c>optimizer:</c> key of a training file.</summary>
internal sealed record OptimizerOptions
{
    [Option("Adam (with decoupled weight decay), or SGD with momentum.", Shorthand = true)]
    public OptimizerKind Name { get; init; } = OptimizerKind.Adam;

    [Option("The peak learning rate. The default suits the optimiser, the recipe and the start.", Above = 0)]
    public double? Lr { get; init; }

    [Option("SGD's momentum, or Adam's first beta.", Min = 0, Below = 1)]
    public double Momentum { get; init; } = 0.9;

    [Option("Weight decay.", Min = 0, Max = 1)]
    public double WeightDecay { get; init; }

    [Option("Scales down a gradient whose ℓ2 norm is above this.", Above = 0)]
    public double? Clip { get; init; }
}
