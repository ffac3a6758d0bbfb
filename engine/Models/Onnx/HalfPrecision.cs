using Certify.Engine.Onnx;
using Certify.Engine.Onnx.Reading;

namespace Certify.Engine.Models.Onnx;

/// <summary>
/// Makes a float32 graph compute its convolutions and matrix products in float16, as mixed precision does in PyTorch. Cheap operators
/// that follow them stay in float16, and all else gets float32 again, so that sums, norms and softmax keep their range. Only casts are
/// added: the runtime rounds the weights as it loads them.
/// </summary>
internal sealed class HalfPrecision
{
    private const string Suffix = "/float16";

    private static readonly HashSet<string> Products = ["Conv", "ConvTranspose", "Gemm", "MatMul"];

    // All their inputs have the type of their output.
    private static readonly HashSet<string> Arithmetic =
    [
        "Add", "Sub", "Mul", "Div", "Concat", "Relu", "LeakyRelu", "PRelu", "Clip", "Sigmoid", "Tanh", "HardSigmoid", "HardSwish", "Gelu",
        "Erf", "AveragePool", "GlobalAveragePool",
    ];

    // Their first input has the type of their output, and the others hold shapes or indices.
    private static readonly HashSet<string> Moves =
        ["Identity", "Reshape", "Flatten", "Transpose", "Squeeze", "Unsqueeze", "Slice", "Split", "Gather", "Resize", "MaxPool"];

    private readonly OnnxWriter _writer = new(opset: 0);
    private readonly HashSet<string> _computedInHalf = [];
    private readonly HashSet<string> _hasHalf = [];
    private readonly HashSet<string> _widened = [];

    /// <returns>False if the graph has nothing to compute in float16.</returns>
    public static bool Convert(OnnxModel model)
    {
        var graph = model.Proto.Graph;
        var converter = new HalfPrecision();
        var captured = model.Graph.Nodes.SelectMany(node => node.Subgraphs).SelectMany(subgraph => subgraph.Captured);
        foreach (var node in graph.Nodes)
        {
            converter.Add(node);
        }

        foreach (var value in graph.Outputs.Select(output => output.Name).Concat(captured))
        {
            converter.Widen(value);
        }

        graph.Nodes.Clear();
        graph.Nodes.Add(converter._writer.Graph.Nodes);
        return converter._computedInHalf.Count > 0;
    }

    private void Add(NodeProto node)
    {
        var operation = node.Domain is "" or "ai.onnx" ? node.Operator : "";
        var fromHalf = node.Inputs.Count > 0 && _computedInHalf.Contains(node.Inputs[0]);
        var givesIndices = operation == "MaxPool" && node.Outputs.Count > 1;
        if (Products.Contains(operation) || (Arithmetic.Contains(operation) && node.Inputs.Any(_computedInHalf.Contains)))
        {
            AddInHalf(node, node.Inputs.Count);
        }
        else if (Moves.Contains(operation) && fromHalf && !givesIndices)
        {
            AddInHalf(node, 1);
        }
        else if (operation == "Shape" && fromHalf)
        {
            node.Inputs[0] += Suffix;
            _writer.Graph.Nodes.Add(node);
        }
        else
        {
            node.Inputs.ToList().ForEach(Widen);
            _writer.Graph.Nodes.Add(node);
        }
    }

    private void AddInHalf(NodeProto node, int halfInputs)
    {
        foreach (var (index, input) in node.Inputs.Index().Where(input => input.Item != "").ToList())
        {
            if (index < halfInputs)
            {
                node.Inputs[index] = Narrow(input);
            }
            else
            {
                Widen(input);
            }
        }

        foreach (var (index, output) in node.Outputs.Index().ToList())
        {
            _computedInHalf.Add(output);
            _hasHalf.Add(output);
            node.Outputs[index] = output + Suffix;
        }

        _writer.Graph.Nodes.Add(node);
    }

    private string Narrow(string value)
    {
        if (_hasHalf.Add(value))
        {
            _writer.Node("Cast", [value], [value + Suffix], ("to", (int)OnnxType.Float16));
        }

        return value + Suffix;
    }

    private void Widen(string value)
    {
        if (_computedInHalf.Contains(value) && _widened.Add(value))
        {
            _writer.Node("Cast", [value + Suffix], [value], ("to", (int)OnnxType.Float32));
        }
    }
}
