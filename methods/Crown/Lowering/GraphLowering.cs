using Certify.Engine.Onnx;
using Certify.Engine.Onnx.Shapes;
using Certify.Methods.Crown.Layers;

namespace Certify.Methods.Crown.Lowering;

/// <summary>Turns an ONNX graph into layers, node by node. Whatever no rule covers is refused by name.</summary>
internal sealed class GraphLowering(OnnxGraph graph, IReadOnlyDictionary<string, KnownValue> shapes, NetworkBuilder builder)
{
    // Before it, attributes said how to broadcast and whether a layer was training.
    private const int FirstOpset = 7;

    private readonly Dictionary<string, Operand> _operands = [];

    /// <summary>The graph's one output.</summary>
    /// <exception cref="UnboundableException">A node has no rule, or the network is too large.</exception>
    public Operand Lower(Operand input)
    {
        if (graph.Inputs[0].Type != OnnxType.Float32)
        {
            throw new UnboundableException($"takes {graph.Inputs[0].Type.Describe()}, and only float32 is bounded. Export it in float32.");
        }

        // Arithmetic on shapes and small constants is already done.
        var nodes = graph.Nodes.Where(node => !node.Outputs.All(name => shapes.GetValueOrDefault(name)?.Content is not null)).ToList();
        RequireRules(nodes);
        _operands[graph.Inputs[0].Name] = input;
        foreach (var node in nodes)
        {
            foreach (var (name, output) in node.Outputs.Zip(Lower(node)))
            {
                _operands[name] = output;
            }
        }

        return Find(graph.Outputs[0].Name);
    }

    // A node whose inputs have no known shape may be mere arithmetic on shapes, so it is not blamed here.
    private void RequireRules(List<OnnxNode> nodes)
    {
        var missing = nodes.Where(node => !Rules.ByOperator.ContainsKey(node.Operator) && new KnownOperands(node, shapes).Complete)
            .Select(node => node.Operator).Distinct().ToList();
        if (missing.Count > 0)
        {
            throw new UnboundableException(
                $"cannot be bounded: there is no rule for the operator{(missing.Count > 1 ? "s" : "")} {string.Join(", ", missing)}. "
                + "Export a network without, or use a smoothing method such as gaussian, which takes any model.");
        }
    }

    private Operand[] Lower(OnnxNode node)
    {
        var rule = Rules.ByOperator.GetValueOrDefault(node.Operator);
        var output = shapes.GetValueOrDefault(node.Outputs[0]);
        var fault = rule is null ? "the operator has no rule"
            : node.Opset < FirstOpset ? $"opset {node.Opset} is older than {FirstOpset}"
            : node.Attributes.Keys.Except(rule.Attributes).FirstOrDefault() is { } unknown ? $"the attribute {unknown} has no rule"
            : output is null ? "the output's shape does not follow from the input's"
            : output.Type != OnnxType.Float32 ? $"the output is {output.Type.Describe()}, and only float32 is bounded"
            : output.Count == 0 ? "the output is empty"
            : !rule.KeepsValues && node.Uses.Any(name => _operands.GetValueOrDefault(name) is { Ending: not Ending.Logits })
                ? "an input comes from a Softmax or LogSoftmax, which has a rule only as the model's last step"
            : null;
        if (fault is not null)
        {
            throw NodeCall.Refusal(node, fault);
        }

        if (node.Uses.Any(name => _operands.GetValueOrDefault(name) is { Constant: null }))
        {
            builder.RequireRoom(output!.Count);
        }
        else
        {
            builder.Reserve(output!.Count);
        }

        var outputs = rule!.Lower(new NodeCall(new KnownOperands(node, shapes), output.Dimensions, builder, Find));
        RequireFinite(node, rule);
        return outputs;
    }

    // Such a network is no function of real numbers, even where a ReLU or a maximum hides that from its output.
    private void RequireFinite(OnnxNode node, Rule rule)
    {
        var numbers = node.Uses.SelectMany(name => _operands.GetValueOrDefault(name)?.Constant ?? [])
            .Concat(node.Attributes.Values.OfType<float>().Select(value => (double)value));
        if (numbers.Any(value => double.IsNaN(value) || (double.IsInfinity(value) && !rule.TakesLimits)))
        {
            throw NodeCall.Refusal(node, "a weight or another constant is NaN or infinite, and bounds need finite ones");
        }
    }

    private Operand Find(string name)
    {
        if (_operands.TryGetValue(name, out var operand))
        {
            return operand;
        }

        if (graph.Constants.GetValueOrDefault(name) is { Count: > NetworkBuilder.MaxEntries } huge)
        {
            builder.Reserve(huge.Count);
        }

        var values = shapes.GetValueOrDefault(name)?.Values ?? graph.Constants.GetValueOrDefault(name)?.ToDoubles()
            ?? throw NodeCall.Refusal(graph.Nodes.First(node => node.Outputs.Contains(name)), $"the output '{name}' has no rule");
        _operands[name] = new Operand(shapes[name].Dimensions, Constant: values);
        return _operands[name];
    }
}
