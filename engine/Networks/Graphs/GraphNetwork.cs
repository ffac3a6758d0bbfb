using Certify.Core;
using Certify.Core.Options;
using static TorchSharp.torch;

namespace Certify.Engine.Networks.Graphs;

/// <summary>What the graph architectures share. Their input's channels are a node's attributes.</summary>
internal abstract record GraphArchitecture : Architecture
{
    public const string NodeTask = "nodes";

    [Option("The share of hidden units dropped in training.", Min = 0, Below = 1)]
    public double Dropout { get; init; } = 0.5;

    [Option("Adds what the network makes of each node's own attributes, without noise or edges. Certificates then trust that node.")]
    public bool Skip { get; init; }

    public override string Task => NodeTask;

    public override bool Normalises => false;
}

/// <summary>Two layers over the binary attributes of a graph. The first layer costs only the attributes that are 1.</summary>
internal abstract class GraphNetwork : Block
{
    private readonly GraphArchitecture _options;

    /// <param name="projections">The linear maps that a layer applies to each node. Their weights lie side by side.</param>
    protected GraphNetwork(GraphArchitecture options, int attributes, int hidden, int outputs, int projections = 1)
    {
        if ((long)Math.Max(attributes, outputs) * hidden * projections > Architecture.MaxDenseWeights)
        {
            throw new InputException(
                $"architecture has {hidden:N0} hidden units for {attributes:N0} attributes and {outputs:N0} classes, and the limit is "
                + $"{Architecture.MaxDenseWeights:N0} weights a layer. Use fewer.");
        }

        _options = options;
        Register("first", nn.init.xavier_uniform_(empty(attributes, projections * hidden)));
        Register("first_bias", zeros(hidden));
        Register("second", nn.init.xavier_uniform_(empty(hidden, projections * outputs)));
        Register("second_bias", zeros(outputs));
    }

    /// <summary>Whether the answer is <see cref="Logits"/> of the graph plus that of the clean attributes without edges.</summary>
    public bool Skips => _options.Skip;

    /// <summary>Nodes × classes.</summary>
    public Tensor Logits(Bags attributes, Neighbourhoods graph)
    {
        using var scope = NewDisposeScope();
        var hidden = Activate(Pass(0, attributes.Times(Weight("first")), Weight("first_bias"), graph));
        return Pass(1, Drop(hidden).mm(Weight("second")), Weight("second_bias"), graph).MoveToOuterDisposeScope();
    }

    public override Tensor forward(Tensor input) =>
        throw new InputException("This model classifies the nodes of a graph. Use it with the method hierarchical and a graph as data.");

    /// <summary>What a layer does after its linear maps: it passes the nodes' values along the edges, and adds its bias.</summary>
    protected abstract Tensor Pass(int layer, Tensor values, Tensor bias, Neighbourhoods graph);

    protected abstract Tensor Activate(Tensor values);

    protected Tensor Drop(Tensor values) => training ? nn.functional.dropout(values, _options.Dropout) : values;

    protected void Register(string name, Tensor value) => register_parameter(name, nn.Parameter(value));

    // Looked up by name, since moving to a device replaces it.
    protected Tensor Weight(string name) => get_parameter(name)!;
}
