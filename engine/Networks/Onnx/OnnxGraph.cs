using static TorchSharp.torch;

namespace Certify.Engine.Networks.Onnx;

/// <summary>A layer of this project's own that can run on ONNX Runtime.</summary>
internal interface IOnnxLayer
{
    /// <summary>Adds the nodes that compute what the layer does in evaluation mode, and returns the name of its output.</summary>
    string Export(OnnxGraph graph, string input);
}

/// <summary>An ONNX graph in the making. Field numbers are those of <c>onnx.proto</c>, and operators those of opset 13.</summary>
internal sealed class OnnxGraph
{
    public const string InputName = "input";

    private const long Float = 1;
    private const long Int64 = 7;

    private readonly ProtoMessage _graph = new ProtoMessage().Add(2, "network");
    private int _names;

    /// <summary>False once a layer had no ONNX form.</summary>
    public bool Complete { get; private set; } = true;

    /// <summary>Adds a layer and returns the name of its output.</summary>
    public string Layer(nn.Module layer, string input)
    {
        var output = OnnxExport.Translate(this, layer, input);
        Complete &= output is not null;
        return output ?? input;
    }

    /// <summary>Adds a node and returns the name of its output.</summary>
    /// <param name="attributes">Each value is a float, long, string or array of longs.</param>
    public string Node(string operation, string[] inputs, params (string Name, object Value)[] attributes)
    {
        var output = $"v{_names++}";
        var node = inputs.Aggregate(new ProtoMessage(), (message, input) => message.Add(1, input)).Add(2, output).Add(4, operation);
        foreach (var (name, value) in attributes)
        {
            var attribute = new ProtoMessage().Add(1, name);
            node.Add(5, value switch
            {
                float number => attribute.Add(2, number).Add(20, 1L),
                long number => attribute.Add(3, number).Add(20, 2L),
                string text => attribute.Add(4, text).Add(20, 3L),
                _ => attribute.Add(8, (long[])value).Add(20, 7L),
            });
        }

        _graph.Add(1, node);
        return output;
    }

    /// <summary>Adds a float32 or int64 tensor and returns its name.</summary>
    public string Constant(Tensor value)
    {
        using var scope = NewDisposeScope();
        var name = $"c{_names++}";
        var type = value.dtype == ScalarType.Int64 ? Int64 : Float;
        _graph.Add(5, new ProtoMessage().Add(1, value.shape).Add(2, type).Add(8, name).Add(9, value.detach().cpu().contiguous().bytes));
        return name;
    }

    /// <summary>The model file, for any batch size.</summary>
    public byte[] ToModel(Shape input, bool anySize, string output)
    {
        static ProtoMessage Fixed(long length) => new ProtoMessage().Add(1, length);
        static ProtoMessage Free(string name) => new ProtoMessage().Add(2, name);
        static ProtoMessage Value(string name, ProtoMessage tensor) =>
            new ProtoMessage().Add(1, name).Add(2, new ProtoMessage().Add(1, tensor));

        var shape = new ProtoMessage().Add(1, Free("batch")).Add(1, Fixed(input.Channels))
            .Add(1, anySize ? Free("height") : Fixed(input.Height)).Add(1, anySize ? Free("width") : Fixed(input.Width));
        _graph.Add(11, Value(InputName, new ProtoMessage().Add(1, Float).Add(2, shape)))
            .Add(12, Value(output, new ProtoMessage().Add(1, Float)));
        return new ProtoMessage().Add(1, 7L).Add(7, _graph).Add(8, new ProtoMessage().Add(2, 13L)).Bytes.ToArray();
    }
}
