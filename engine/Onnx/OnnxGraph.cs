namespace Certify.Engine.Onnx;

/// <summary>An input or output as the file declares it.</summary>
/// <param name="Dimensions">With −1 for a free axis; null if the file does not say.</param>
internal sealed record OnnxValue(string Name, OnnxType Type, long[]? Dimensions);

/// <summary>
/// A checked graph. Each value has one source, and each node comes after the nodes whose outputs it uses. Calls of the model's own
/// functions are replaced by their bodies, and <c>Constant</c> nodes by entries of <paramref name="Constants"/>.
/// </summary>
/// <param name="Inputs">What a caller must give: inputs with a stored value count as constants.</param>
/// <param name="Captured">For a subgraph, the values that it takes from the graphs around it.</param>
internal sealed record OnnxGraph(
    IReadOnlyList<OnnxValue> Inputs,
    IReadOnlyList<OnnxValue> Outputs,
    IReadOnlyDictionary<string, OnnxTensor> Constants,
    IReadOnlyList<OnnxNode> Nodes,
    IReadOnlyList<string> Captured)
{
    /// <summary>The nodes of this graph and of all graphs within it.</summary>
    public IEnumerable<OnnxNode> AllNodes => Nodes.SelectMany(node => node.Subgraphs.SelectMany(graph => graph.AllNodes).Prepend(node));

    /// <summary>The graph with one of its outputs, and only the nodes and constants that this output needs.</summary>
    public OnnxGraph For(string output)
    {
        var needed = new HashSet<string> { output };
        var kept = new List<OnnxNode>();
        foreach (var node in Nodes.Reverse())
        {
            if (node.Outputs.Any(needed.Contains))
            {
                kept.Add(node);
                needed.UnionWith(node.Uses);
            }
        }

        kept.Reverse();
        return this with
        {
            Outputs = [Outputs.First(value => value.Name == output)],
            Constants = Constants.Where(constant => needed.Contains(constant.Key)).ToDictionary(),
            Nodes = kept,
        };
    }
}
