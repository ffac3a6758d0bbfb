using static TorchSharp.torch;

namespace Certify.Engine.Networks.Graphs;

/// <summary>A graph attention network of two layers (Veličković et al., 2018). Node i scores j with LeakyReLU(a·Wxᵢ + b·Wxⱼ).</summary>
internal sealed record Gat : AttentionArchitecture
{
    public override nn.Module<Tensor, Tensor> Build(Shape input, int outputs) => new Layers(this, input.Channels, outputs);

    private sealed class Layers : AttentionNetwork
    {
        public Layers(Gat options, int attributes, int outputs)
            : base(options, attributes, outputs)
        {
            foreach (var (layer, (heads, units)) in LayerSizes.Index())
            {
                Register($"sender{layer}", nn.init.xavier_uniform_(empty(heads, units)));
                Register($"receiver{layer}", nn.init.xavier_uniform_(empty(heads, units)));
            }
        }

        protected override Tensor Pass(int layer, Tensor values, Tensor bias, Neighbourhoods graph)
        {
            var (heads, units) = LayerSizes[layer];
            var (senders, receivers) = graph.Edges(heads);
            var byHead = values.view(-1, heads, units);
            var sent = (byHead * Weight($"sender{layer}")).sum(2).flatten();
            var received = (byHead * Weight($"receiver{layer}")).sum(2).flatten();
            var scores = LeakyRelu(sent.index_select(0, senders.Columns) + received.index_select(0, receivers));
            return Attend(layer, values, scores, own: LeakyRelu(sent + received), graph) + bias;
        }
    }
}
