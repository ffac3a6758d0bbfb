using System.Runtime.InteropServices;
using Certify.Engine.Onnx;
using Certify.Engine.Onnx.Reading;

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

    private readonly Dictionary<string, long> _types = [];
    private int _names;

    /// <summary>For what the other members cannot write: several outputs, subgraphs, faults.</summary>
    public OnnxWriter Writer { get; } = new(opset);

    /// <summary>Adds a float input and returns its name. A dimension of −1 is free.</summary>
    public string Input(params long[] dimensions) => TypedInput(Float, dimensions);

    public string TypedInput(long type, params long[] dimensions)
    {
        var name = $"input{_names++}";
        Writer.Input(name, (OnnxType)type, [.. dimensions.Select((length, axis) => length < 0 ? $"axis{axis}" : (object)length)]);
        return name;
    }

    /// <summary>Adds a float tensor, row by row. With no dimensions it is a scalar.</summary>
    public string Constant(float[] values, params long[] dimensions) =>
        Tensor(Float, dimensions, MemoryMarshal.AsBytes(values.AsSpan())).Name;

    /// <summary>Adds a list of integers, such as a shape or axes.</summary>
    public string Integers(params long[] values) =>
        Tensor(Int64, [values.Length], MemoryMarshal.AsBytes(values.AsSpan())).Name;

    /// <summary>Adds a float tensor whose values are the content of another file.</summary>
    public string External(string location, params long[] dimensions)
    {
        var tensor = Tensor(Float, dimensions, []);
        tensor.ClearRaw();
        tensor.External.Add(new EntryProto { Key = "location", Value = location });
        tensor.IsExternal = 1;
        return tensor.Name;
    }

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
            Writer.Output(output, (OnnxType)_types.GetValueOrDefault(output, Float));
        }

        return Writer.ToBytes();
    }

    private TensorProto Tensor(long type, long[] dimensions, ReadOnlySpan<byte> values) =>
        Writer.Constant($"constant{_names++}", (OnnxType)type, dimensions, values);

    private string AddNode(string operation, string[] inputs, string output, (string Name, object Value)[] attributes)
    {
        Writer.Node(operation, inputs, [output], attributes);
        return output;
    }
}
