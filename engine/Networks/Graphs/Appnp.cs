using Certify.Core.Options;
using static TorchSharp.torch;

namespace Certify.Engine.Networks.Graphs;

/// <summary>
/// APPNP (Klicpera, Bojchevski and Günnemann, 2019, equation 4). Two dense layers score each node alone, and personalised PageRank
/// spreads those scores H over the graph: Z ← (1 − α)ÂZ + αH.
/// </summary>
internal sealed record Appnp : GraphArchitecture
{
    [Option("Hidden units.", Min = 1, Max = 4096)]
    public int Hidden { get; init; } = 64;

    [Option("The steps of propagation.", Min = 1, Max = 100)]
    public int Hops { get; init; } = 10;

    [Option("The weight that each step gives to a node's own scores.", Min = 0, Max = 1)]
    public double Teleport { get; init; } = 0.15;

    public override nn.Module<Tensor, Tensor> Build(Shape input, int outputs) => new Layers(this, input.Channels, outputs);

    private sealed class Layers(Appnp options, int attributes, int outputs) : GraphNetwork(options, attributes, options.Hidden, outputs)
    {
        private readonly int _hops = options.Hops;
        private readonly double _teleport = options.Teleport;

        protected override Tensor Pass(int layer, Tensor values, Tensor bias, Neighbourhoods graph) =>
            layer == 0 ? values + bias : Propagate(values + bias, graph);

        protected override Tensor Activate(Tensor values) => values.relu();

        private Tensor Propagate(Tensor own, Neighbourhoods graph)
        {
            var scores = own;
            for (var hop = 0; hop < _hops; hop++)
            {
                scores = graph.Convolve(scores).mul(1 - _teleport).add(own, _teleport);
            }

            return scores;
        }
    }
}
