using Certify.Engine.Onnx;
using static TorchSharp.torch;

namespace Certify.Engine.Networks.Onnx;

/// <summary>A layer of this project's own that can run on ONNX Runtime.</summary>
internal interface IOnnxLayer
{
    /// <summary>Adds the nodes that compute what the layer does in evaluation mode, and returns the name of its output.</summary>
    string Export(LayerWriter graph, string input);
}

/// <summary>Writes a network's layers as an ONNX graph of opset 13.</summary>
internal sealed class LayerWriter
{
    public const string InputName = "input";

    private readonly OnnxWriter _writer = new(opset: 13);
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
        _writer.Node(operation, inputs, [output], attributes);
        return output;
    }

    /// <summary>Adds a float32 or int64 tensor and returns its name.</summary>
    public string Constant(Tensor value)
    {
        using var scope = NewDisposeScope();
        var name = $"c{_names++}";
        var type = value.dtype == ScalarType.Int64 ? OnnxType.Int64 : OnnxType.Float32;
        _writer.Constant(name, type, value.shape, value.detach().cpu().contiguous().bytes);
        return name;
    }

    /// <summary>The model file, for any batch size.</summary>
    public byte[] ToModel(Shape input, bool anySize, string output)
    {
        object[] size = anySize ? ["height", "width"] : [input.Height, input.Width];
        _writer.Input(InputName, OnnxType.Float32, ["batch", input.Channels, .. size]);
        _writer.Output(output, OnnxType.Float32);
        return _writer.ToBytes();
    }
}
