using Certify.Core.Options;
using static TorchSharp.torch;

namespace Certify.Engine.Networks.Graphs;

/// <summary>What the graph attention architectures share. The second layer has one head.</summary>
internal abstract record AttentionArchitecture : GraphArchitecture
{
    [Option("Hidden units of each head.", Min = 1, Max = 1024)]
    public int Hidden { get; init; } = 8;

    [Option("Attention heads of the first layer.", Min = 1, Max = 32)]
    public int Heads { get; init; } = 8;
}

/// <summary>Layers in which a node weighs itself and its neighbours by a softmax of scores. The kinds differ in those scores.</summary>
internal abstract class AttentionNetwork(AttentionArchitecture options, int attributes, int outputs, int projections = 1)
    : GraphNetwork(options, attributes, options.Heads * options.Hidden, outputs, projections)
{
    // Both papers' slope below 0.
    private const double Slope = 0.2;

    // Keeps a neighbourhood's sum of exponentials finite in single precision.
    private const double LargestExponent = 50;

    /// <summary>The heads of each layer, and the units of one head.</summary>
    protected IReadOnlyList<(int Heads, int Units)> LayerSizes { get; } = [(options.Heads, options.Hidden), (1, outputs)];

    protected static Tensor LeakyRelu(Tensor values) => nn.functional.leaky_relu(values, Slope);

    protected override Tensor Activate(Tensor values) => nn.functional.elu(values, 1);

    /// <summary>For each node, the heads' weighted means of the messages that it gets, side by side.</summary>
    /// <param name="scores">One for each of <see cref="Neighbourhoods.Edges"/>.</param>
    /// <param name="own">The score of each node's loop, for each head.</param>
    protected Tensor Attend(int layer, Tensor messages, Tensor scores, Tensor own, Neighbourhoods graph)
    {
        var (heads, units) = LayerSizes[layer];
        var (senders, receivers) = graph.Edges(heads);

        // A softmax over each neighbourhood. Scores count from the node's own, so the sum is at least 1.
        var weights = (scores - own.detach().index_select(0, receivers)).clamp_max(LargestExponent).exp();
        var totals = senders.Times(ones_like(own).unsqueeze(1), weights);
        return (senders.Times(messages.reshape(-1, units), Drop(weights)) / totals).view(-1, heads * units);
    }
}
