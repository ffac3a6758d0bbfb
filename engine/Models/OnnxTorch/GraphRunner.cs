using System.Runtime.InteropServices;
using Certify.Engine.Models.Torch;
using Certify.Engine.Onnx;
using static TorchSharp.torch;

namespace Certify.Engine.Models.OnnxTorch;

/// <summary>Runs one graph node by node, and frees each value after its last use. Several threads may run it at once.</summary>
internal sealed class GraphRunner : IDisposable
{
    private readonly OnnxGraph _graph;
    private readonly Dictionary<OnnxGraph, GraphRunner> _subgraphs = new(ReferenceEqualityComparer.Instance);
    private readonly ILookup<int, string> _lastUsedAt;

    /// <summary>The constants are made in the caller's dispose scope.</summary>
    public GraphRunner(OnnxGraph graph, OnnxModule module)
    {
        _graph = graph;
        Module = module;
        Constants = graph.Constants.ToDictionary(constant => constant.Key, constant => module.Load(constant.Value));
        var lastUse = new Dictionary<string, int>();
        foreach (var (index, node) in graph.Nodes.Index())
        {
            foreach (var name in node.Uses.Concat(node.Outputs))
            {
                lastUse[name] = index;
            }

            foreach (var subgraph in node.Subgraphs.Where(subgraph => !_subgraphs.ContainsKey(subgraph)))
            {
                _subgraphs[subgraph] = new GraphRunner(subgraph, module);
            }
        }

        var temporary = graph.Nodes.SelectMany(node => node.Outputs).Except(graph.Outputs.Select(output => output.Name));
        _lastUsedAt = temporary.ToLookup(name => lastUse[name]);
    }

    public OnnxModule Module { get; }

    public Dictionary<string, Tensor> Constants { get; }

    /// <summary>Its constants, and those of the graphs within it.</summary>
    public IEnumerable<Tensor> AllConstants => Constants.Values.Concat(_subgraphs.Values.SelectMany(runner => runner.AllConstants));

    public GraphRunner Subgraph(OnnxGraph graph) => _subgraphs[graph];

    /// <summary>The outputs, in the caller's dispose scope.</summary>
    /// <param name="outer">For a subgraph, the values of the graphs around it.</param>
    /// <exception cref="OnnxException">A node cannot take the values that reach it.</exception>
    public object[] Run(IReadOnlyList<object> inputs, Func<string, object>? outer = null)
    {
        if (inputs.Count != _graph.Inputs.Count)
        {
            throw new OnnxException($"A graph with {_graph.Inputs.Count} inputs is given {inputs.Count}.");
        }

        using var scope = NewDisposeScope();
        var values = _graph.Inputs.Select(input => input.Name).Zip(inputs).ToDictionary();
        object Find(string name) => values.GetValueOrDefault(name) ?? Constants.GetValueOrDefault(name) ?? outer?.Invoke(name)
            ?? throw new OnnxException($"No node gives the value '{name}'.");

        foreach (var (index, node) in _graph.Nodes.Index())
        {
            foreach (var (name, value) in node.Outputs.Zip(Compute(new NodeCall(node, this, Find))))
            {
                values[name] = value;
            }

            foreach (var name in _lastUsedAt[index])
            {
                Free(values.GetValueOrDefault(name));
            }
        }

        return [.. _graph.Outputs.Select(output => Keep(Find(output.Name)))];
    }

    public void Dispose()
    {
        foreach (var constant in AllConstants)
        {
            constant.Dispose();
        }
    }

    /// <summary>Frees a tensor or a sequence before its dispose scope ends. What gradients still need, libtorch keeps.</summary>
    public static void Free(object? value)
    {
        (value as Tensor)?.Dispose();
        (value as List<Tensor>)?.ForEach(Free);
    }

    private static object[] Compute(NodeCall call)
    {
        using var scope = NewDisposeScope();
        try
        {
            return Array.ConvertAll(OperatorTable.All[call.Node.Operator].Run(call), Keep);
        }
        catch (Exception error) when (error is ExternalException or ArgumentException or OverflowException)
        {
            throw call.Fault($"libtorch says: {TorchBackend.Cause(error).TrimEnd('.')}");
        }
    }

    // A handle of its own, since an operator may return its input, which is freed at another time.
    private static object Keep(object value) => value is List<Tensor> items
        ? items.ConvertAll(item => (Tensor)Keep(item))
        : ((Tensor)value).alias().MoveToOuterDisposeScope();
}
