using System.Runtime.InteropServices;
using Certify.Engine.Onnx;

namespace Certify.Engine.Models.Devices;

/// <summary>ONNX networks with seeded random weights, for testing a device where there is no model of the user's.</summary>
internal sealed class TrialNetwork
{
    private const int Opset = 17;
    private const int Side = 3;

    private readonly OnnxWriter _writer = new(Opset);
    private readonly Random _random = new(0);
    private string _latest = "input";
    private int _channels;

    private TrialNetwork(Shape shape)
    {
        _writer.Input(_latest, OnnxType.Float32, "batch", shape.Channels, shape.Height, shape.Width);
        _channels = shape.Channels;
    }

    /// <summary>Stages of 3×3 convolutions, each of which begins by halving the image, and then a score for each class.</summary>
    public static byte[] Classifier(Shape shape, int[] widths, int depth, int classes)
    {
        var network = new TrialNetwork(shape);
        foreach (var width in widths)
        {
            for (var layer = 0; layer < depth; layer++)
            {
                network.Convolve(width, stride: layer == 0 ? 2 : 1);
                network.Add("Relu");
            }
        }

        network.Add("GlobalAveragePool");
        network.Add("Flatten");
        network.Add("MatMul", [network.Weights(network._channels, network._channels, classes)]);
        return network.Finish();
    }

    /// <summary>One 3×3 convolution that gives each pixel a score for each class.</summary>
    public static byte[] Segmenter(Shape shape, int classes)
    {
        var network = new TrialNetwork(shape);
        network.Convolve(classes, stride: 1);
        return network.Finish();
    }

    private void Convolve(int width, long stride)
    {
        var weights = Weights(_channels * Side * Side, width, _channels, Side, Side);
        Add("Conv", [weights], ("strides", new[] { stride, stride }), ("pads", new long[] { 1, 1, 1, 1 }));
        _channels = width;
    }

    // He et al.'s initialisation, which keeps the size of the values from layer to layer.
    private string Weights(int inputs, params long[] dimensions)
    {
        var bound = MathF.Sqrt(6f / inputs);
        var values = new float[OnnxTensor.CountOf(dimensions)];
        for (var index = 0; index < values.Length; index++)
        {
            values[index] = bound * ((2 * _random.NextSingle()) - 1);
        }

        var name = $"weights{_writer.Graph.Initializers.Count}";
        _writer.Constant(name, OnnxType.Float32, dimensions, MemoryMarshal.AsBytes(values.AsSpan()));
        return name;
    }

    private void Add(string operation, string[]? constants = null, params (string, object)[] attributes)
    {
        var output = $"value{_writer.Graph.Nodes.Count}";
        _writer.Node(operation, [_latest, .. constants ?? []], [output], attributes);
        _latest = output;
    }

    private byte[] Finish()
    {
        _writer.Output(_latest, OnnxType.Float32);
        return _writer.ToBytes();
    }
}
