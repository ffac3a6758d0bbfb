using System.Runtime.InteropServices;
using Certify.Engine.Networks.Onnx;

namespace Certify.Tests.Support;

/// <summary>Writes a small ONNX graph of any operators: <c>graph.ToBytes(graph.Node("Relu", [graph.Input(-1, 3, 8, 8)]))</c>.</summary>
internal sealed class OnnxBuilder(int opset = 13)
{
    public const long Float = 1;
    public const long Byte = 2;
    public const long Int64 = 7;
    public const long Bool = 9;
    public const long Half = 10;
    public const long Double = 11;

    private readonly ProtoMessage _graph = new ProtoMessage().Add(2, "test");
    private readonly Dictionary<string, long> _types = [];
    private int _names;

    /// <summary>Adds a float input and returns its name. A dimension of −1 is free.</summary>
    public string Input(params long[] dimensions) => TypedInput(Float, dimensions);

    public string TypedInput(long type, params long[] dimensions)
    {
        var name = $"input{_names++}";
        var shape = new ProtoMessage();
        foreach (var (axis, length) in dimensions.Index())
        {
            shape.Add(1, length < 0 ? new ProtoMessage().Add(2, $"axis{axis}") : new ProtoMessage().Add(1, length));
        }

        _graph.Add(11, Value(name, new ProtoMessage().Add(1, type).Add(2, shape)));
        return name;
    }

    /// <summary>Adds a float tensor, row by row. With no dimensions it is a scalar.</summary>
    public string Constant(float[] values, params long[] dimensions) =>
        Tensor(Float, dimensions, tensor => tensor.Add(9, MemoryMarshal.AsBytes(values.AsSpan())));

    /// <summary>Adds a list of integers, such as a shape or axes.</summary>
    public string Integers(params long[] values) =>
        Tensor(Int64, [values.Length], tensor => tensor.Add(9, MemoryMarshal.AsBytes(values.AsSpan())));

    /// <summary>Adds a float tensor whose values are the content of another file.</summary>
    public string External(string location, params long[] dimensions) =>
        Tensor(Float, dimensions, tensor => tensor.Add(13, new ProtoMessage().Add(1, "location").Add(2, location)).Add(14, 1L));

    /// <summary>Adds a node and returns the name of its output.</summary>
    /// <param name="attributes">Each value is a float, int, long, string or array of longs.</param>
    public string Node(string operation, string[] inputs, params (string Name, object Value)[] attributes) =>
        AddNode(operation, inputs, $"value{_names++}", attributes);

    /// <summary>Gives a value a name and, where it is no float, its type, so that it can be an output.</summary>
    public string Named(string name, string value, long type = Float)
    {
        _types[name] = type;
        return AddNode("Identity", [value], name, []);
    }

    /// <summary>weights × flattened input + bias, with a row of weights for each output.</summary>
    public string Dense(string input, float[][] weights, float[] bias = null) => Node(
        "Gemm",
        [
            Node("Flatten", [input]),
            Constant([.. weights.SelectMany(row => row)], weights.Length, weights[0].Length),
            Constant(bias ?? new float[weights.Length], weights.Length),
        ],
        ("transB", 1));

    /// <summary>The model's file. Call it once.</summary>
    public byte[] ToBytes(params string[] outputs)
    {
        foreach (var output in outputs)
        {
            _graph.Add(12, Value(output, new ProtoMessage().Add(1, _types.GetValueOrDefault(output, Float))));
        }

        return new ProtoMessage().Add(1, 7L).Add(7, _graph).Add(8, new ProtoMessage().Add(2, (long)opset)).Bytes.ToArray();
    }

    private static ProtoMessage Value(string name, ProtoMessage tensor) =>
        new ProtoMessage().Add(1, name).Add(2, new ProtoMessage().Add(1, tensor));

    private string Tensor(long type, long[] dimensions, Func<ProtoMessage, ProtoMessage> content)
    {
        var name = $"constant{_names++}";
        _graph.Add(5, content(new ProtoMessage().Add(1, dimensions).Add(2, type).Add(8, name)));
        return name;
    }

    private string AddNode(string operation, string[] inputs, string output, (string Name, object Value)[] attributes)
    {
        var node = inputs.Aggregate(new ProtoMessage(), (message, input) => message.Add(1, input)).Add(2, output).Add(4, operation);
        foreach (var (name, value) in attributes)
        {
            var attribute = new ProtoMessage().Add(1, name);
            node.Add(5, value switch
            {
                float number => attribute.Add(2, number).Add(20, 1L),
                int or long => attribute.Add(3, Convert.ToInt64(value)).Add(20, 2L),
                string text => attribute.Add(4, text).Add(20, 3L),
                _ => attribute.Add(8, (long[])value).Add(20, 7L),
            });
        }

        _graph.Add(1, node);
        return output;
    }
}
