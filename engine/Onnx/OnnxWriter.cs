using Certify.Engine.Onnx.Reading;
using Google.Protobuf;

namespace Certify.Engine.Onnx;

/// <summary>Writes a new ONNX file, node by node.</summary>
internal sealed class OnnxWriter(int opset)
{
    // The file format of ONNX 1.8, which every runtime of today reads.
    private const int FormatVersion = 7;

    public GraphProto Graph { get; } = new() { Name = "network" };

    /// <param name="axes">Each is a length, or the name of a free axis.</param>
    public void Input(string name, OnnxType type, params object[] axes)
    {
        var input = Value(name, type);
        input.Type.Tensor.Shape = new ShapeProto { Axes = { axes.Select(Axis) } };
        Graph.Inputs.Add(input);
    }

    public void Output(string name, OnnxType type) => Graph.Outputs.Add(Value(name, type));

    public TensorProto Constant(string name, OnnxType type, long[] dimensions, ReadOnlySpan<byte> values)
    {
        var tensor = new TensorProto { Name = name, Type = (int)type, Dimensions = { dimensions }, Raw = ByteString.CopyFrom(values) };
        Graph.Initializers.Add(tensor);
        return tensor;
    }

    /// <param name="attributes">Each value is a float, int, long, string, tensor or graph, or an array of longs or floats.</param>
    public NodeProto Node(string operation, string[] inputs, string[] outputs, params (string Name, object Value)[] attributes)
    {
        var node = new NodeProto { Operator = operation, Inputs = { inputs }, Outputs = { outputs } };
        node.Attributes.Add(attributes.Select(attribute => Attribute(attribute.Name, attribute.Value)));
        Graph.Nodes.Add(node);
        return node;
    }

    public ModelProto ToProto() => new() { IrVersion = FormatVersion, Graph = Graph, Opsets = { new OpsetProto { Version = opset } } };

    public byte[] ToBytes() => ToProto().ToByteArray();

    private static AxisProto Axis(object axis) => axis switch
    {
        string name => new AxisProto { Name = name },
        int length => new AxisProto { Length = length },
        _ => new AxisProto { Length = (long)axis },
    };

    private static ValueProto Value(string name, OnnxType type) =>
        new() { Name = name, Type = new TypeProto { Tensor = new TensorTypeProto { Type = (int)type } } };

    private static AttributeProto Attribute(string name, object value) => value switch
    {
        float real => new() { Name = name, Kind = (int)AttributeKind.Real, Real = real },
        int integer => Attribute(name, (long)integer),
        long integer => new() { Name = name, Kind = (int)AttributeKind.Integer, Integer = integer },
        string text => new() { Name = name, Kind = (int)AttributeKind.Text, Text = ByteString.CopyFromUtf8(text) },
        TensorProto tensor => new() { Name = name, Kind = (int)AttributeKind.Tensor, Tensor = tensor },
        GraphProto graph => new() { Name = name, Kind = (int)AttributeKind.Graph, Graph = graph },
        float[] reals => new() { Name = name, Kind = (int)AttributeKind.Reals, Reals = { reals } },
        _ => new() { Name = name, Kind = (int)AttributeKind.Integers, Integers = { (long[])value } },
    };
}
