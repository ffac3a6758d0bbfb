using static TorchSharp.torch;

namespace Certify.Engine.Networks.Graphs;

/// <summary>
/// GATv2 of two layers (Brody, Alon and Yahav, 2022, equation 7). Node i scores j with a·LeakyReLU(Wxⱼ + W′xᵢ), and gets the message Wxⱼ.
/// A layer's weights hold W and W′ side by side.
/// </summary>
internal sealed record GatV2 : AttentionArchitecture
{
    public override nn.Module<Tensor, Tensor> Build(Shape input, int outputs) => new Layers(this, input.Channels, outputs);

    private sealed class Layers : AttentionNetwork
    {
        public Layers(GatV2 options, int attributes, int outputs)
            : base(options, attributes, outputs, projections: 2)
        {
            foreach (var (layer, (heads, units)) in LayerSizes.Index())
            {
                Register($"attention{layer}", nn.init.xavier_uniform_(empty(heads, units)));
            }
        }

        protected override Tensor Pass(int layer, Tensor values, Tensor bias, Neighbourhoods graph)
        {
            var (heads, units) = LayerSizes[layer];
            var (senders, receivers) = graph.Edges(heads);

            // A row for each node and head, as the edges number them.
            var halves = values.chunk(2, dim: 1);
            var sent = halves[0].reshape(-1, units);
            var received = halves[1].reshape(-1, units);
            var attention = Weight($"attention{layer}").repeat(values.shape[0], 1);

            var sums = sent.index_select(0, senders.Columns) + received.index_select(0, receivers);
            var scores = (LeakyRelu(sums) * attention.index_select(0, receivers)).sum(1);
            return Attend(layer, sent, scores, own: (LeakyRelu(sent + received) * attention).sum(1), graph) + bias;
        }
    }
}
