using Certify.Core.Options;
using static TorchSharp.torch;

namespace Certify.Engine.Networks.Graphs;

/// <summary>A graph convolutional network of two layers (Kipf and Welling, 2017).</summary>
internal sealed record Gcn : GraphArchitecture
{
    [Option("Hidden units.", Min = 1, Max = 4096)]
    public int Hidden { get; init; } = 64;

    public override nn.Module<Tensor, Tensor> Build(Shape input, int outputs) => new Layers(this, input.Channels, outputs);

    private sealed class Layers(Gcn options, int attributes, int outputs) : GraphNetwork(options, attributes, options.Hidden, outputs)
    {
        protected override Tensor Pass(int layer, Tensor values, Tensor bias, Neighbourhoods graph) => graph.Convolve(values) + bias;

        protected override Tensor Activate(Tensor values) => values.relu();
    }
}
