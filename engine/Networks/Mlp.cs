using Certify.Core;
using Certify.Core.Options;
using static TorchSharp.torch;

namespace Certify.Engine.Networks;

/// <summary>Dense layers on the flattened input.</summary>
internal sealed record Mlp : ActivatedArchitecture
{
    private const int MaxLayers = 32;

    [Option("The units of each hidden layer; [] gives a linear model.", Min = 1, Max = 16384)]
    public IReadOnlyList<int> Hidden { get; init; } = [256, 128];

    public override nn.Module<Tensor, Tensor> Build(Shape input, int outputs)
    {
        if (Hidden.Count > MaxLayers)
        {
            throw new InputException($"architecture.hidden lists {Hidden.Count} layers, and the limit is {MaxLayers}.");
        }

        List<nn.Module<Tensor, Tensor>> layers = [nn.Flatten()];
        var width = input.Length;
        foreach (var units in Hidden)
        {
            layers.AddRange(Dense(width, units), Activate());
            width = units;
        }

        return nn.Sequential([.. layers, Dense(width, outputs)]);
    }
}
