using Certify.Core.Options;
using static TorchSharp.torch;

namespace Certify.Engine.Networks.Graphs;

/// <summary>A graph attention network of two layers (Veličković et al., 2018), the second with one head.</summary>
internal sealed record Gat : GraphArchitecture
{
    [Option("Hidden units of each head.", Min = 1, Max = 1024)]
    public int Hidden { get; init; } = 8;

    [Option("Attention heads of the first layer.", Min = 1, Max = 32)]
    public int Heads { get; init; } = 8;

    public override nn.Module<Tensor, Tensor> Build(Shape input, int outputs) => new Layers(this, input.Channels, outputs);

    private sealed class Layers : GraphNetwork
    {
        private const double Slope = 0.2;
        private const double LargestExponent = 50;

        public Layers(Gat options, int attributes, int outputs)
            : base(options, attributes, options.Heads * options.Hidden, outputs)
        {
            foreach (var (layer, (heads, units)) in new[] { (options.Heads, options.Hidden), (1, outputs) }.Index())
            {
                Register($"sender{layer}", nn.init.xavier_uniform_(empty(heads, units)));
                Register($"receiver{layer}", nn.init.xavier_uniform_(empty(heads, units)));
            }
        }

        protected override Tensor Pass(int layer, Tensor values, Neighbourhoods graph)
        {
            var (sender, receiver) = (Weight($"sender{layer}"), Weight($"receiver{layer}"));
            var (heads, units) = (sender.shape[0], sender.shape[1]);
            var (senders, receivers) = graph.Edges((int)heads);
            var byHead = values.view(-1, heads, units);
            var (sent, received) = ((byHead * sender).sum(2).flatten(), (byHead * receiver).sum(2).flatten());
            var scores = nn.functional.leaky_relu(sent.index_select(0, senders.Columns) + received.index_select(0, receivers), Slope);

            // A softmax over each neighbourhood. Scores count from the node's own, so the sum is at least 1.
            var own = nn.functional.leaky_relu(sent + received, Slope).detach();
            var weights = (scores - own.index_select(0, receivers)).clamp_max(LargestExponent).exp();
            var totals = senders.Times(ones_like(own).unsqueeze(1), weights);
            return (senders.Times(values.view(-1, units), Drop(weights)) / totals).view(-1, heads * units);
        }

        protected override Tensor Activate(Tensor values) => nn.functional.elu(values, 1);
    }
}
