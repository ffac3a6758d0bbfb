using Certify.Engine;
using Certify.Methods.Shared.Patches;

namespace Certify.Tests.Premises;

/// <summary>A small ONNX network of random layers, with two channels throughout.</summary>
internal sealed class RandomNetwork
{
    private readonly OnnxBuilder _graph = new();
    private readonly Random _random;
    private readonly List<string> _layers = [];
    private int[] _size;

    /// <param name="plain">Only undilated convolutions, with positive weights so that no two paths cancel.</param>
    public RandomNetwork(Random random, Shape input, bool plain)
    {
        (_random, Input) = (random, input);
        _size = [input.Height, input.Width];
        var value = _graph.Input(-1, 2, input.Height, input.Width);
        for (var layers = 1 + random.Next(4); layers > 0 && _size.Min() >= 5; layers--)
        {
            value = plain ? Window("Conv", value, dilated: false) : AnyLayer(value);
        }

        Cells = new Extent(_size[0], _size[1]);
        File = _graph.ToBytes(value);
    }

    public Shape Input { get; }

    public Extent Cells { get; }

    public byte[] File { get; }

    public override string ToString() => string.Join(", ", _layers);

    private static (string, object) Order(params long[] axes) => ("perm", axes);

    private string AnyLayer(string x) => _random.Next(15) switch
    {
        0 => Window("Conv", x, dilated: true),
        1 => Window("MaxPool", x, dilated: true),
        2 => Window("AveragePool", x, dilated: false),
        3 => Node("Add", [x, Node("Conv", [Node("Tanh", [x]), Weights(2, 2, 3, 3)], ("pads", new long[] { 1, 1, 1, 1 }))]),
        4 => Padded(x),
        5 => Transposed(x),
        6 => Resized(x),
        7 => Node("Softmax", [x], ("axis", 1 + _random.Next(3))),
        8 => Node("Transpose", [Node("MatMul", [Node("Transpose", [x], Order(0, 2, 3, 1)), Weights(2, 2)])], Order(0, 3, 1, 2)),
        9 => Node("Mul", [x, Node("ReduceMax", [x], ("axes", new long[] { 1 + _random.Next(3) }))]),
        10 => Node("Concat", [Columns(x, 1, _size[1]), Columns(x, 0, 1)], ("axis", 3)),
        11 => Shuffled(x),
        12 => Node(
            "Reshape", [Node("Sigmoid", [Node("Reshape", [x, _graph.Integers(0, -1, _size[0])])]), _graph.Integers(0, 2, _size[0], -1)]),
        13 => Node(
            "Gather", [x, _graph.Integers([.. Enumerable.Range(0, _size[0]).Select(row => (long)row - _random.Next(2))])], ("axis", 2)),
        _ => Node("Einsum", [x, Weights(2, 2)], ("equation", "nchw,dc->ndhw")),
    };

    private string Window(string operation, string x, bool dilated)
    {
        long[] kernel = [1 + _random.Next(3), 1 + _random.Next(3)];
        long[] strides = [1 + _random.Next(2), 1 + _random.Next(2)];
        long[] dilations = [dilated ? 1 + _random.Next(2) : 1, dilated ? 1 + _random.Next(2) : 1];
        long[] pads = [.. kernel.Concat(kernel).Select(side => _random.NextInt64(side))];
        _size = [.. _size.Select((length, axis) =>
            (int)((length + pads[axis] + pads[axis + 2] - ((kernel[axis] - 1) * dilations[axis]) - 1) / strides[axis]) + 1)];
        (string, object)[] attributes = [("kernel_shape", kernel), ("strides", strides), ("pads", pads)];
        return Node(
            operation, operation == "Conv" ? [x, Weights([2, 2, .. kernel])] : [x],
            dilated ? [.. attributes, ("dilations", dilations)] : attributes);
    }

    private string Padded(string x)
    {
        long[] pads = [0, 0, _random.Next(3), _random.Next(3), 0, 0, _random.Next(3), _random.Next(3)];
        _size = [.. _size.Select((length, axis) => (int)(length + pads[2 + axis] + pads[6 + axis]))];
        return Node("Pad", [x, _graph.Integers(pads)], ("mode", Pick("constant", "reflect", "edge")));
    }

    private string Transposed(string x)
    {
        var (kernel, pad) = (2 + _random.Next(2), (long)_random.Next(2));
        _size = [.. _size.Select(length => (int)((2 * (length - 1)) + kernel - pad))];
        return Node(
            "ConvTranspose", [x, Weights(2, 2, kernel, kernel)], ("strides", new long[] { 2, 2 }), ("pads", new[] { pad, 0, 0, pad }));
    }

    private string Resized(string x)
    {
        var scale = new[] { 0.5f, 1.5f, 2 }[_random.Next(3)];
        _size = [.. _size.Select(length => (int)(length * scale))];
        return Node(
            "Resize",
            [x, "", _graph.Constant([1, 1, scale, scale], 4)],
            ("mode", Pick("nearest", "linear", "cubic")),
            ("coordinate_transformation_mode", Pick("half_pixel", "asymmetric")));
    }

    private string Shuffled(string x)
    {
        _size = [2 * _size[0], 2 * _size[1]];
        return Node("DepthToSpace", [Node("Conv", [x, Weights(8, 2, 1, 1)])], ("blocksize", 2));
    }

    private string Columns(string x, long start, long end) =>
        Node("Slice", [x, _graph.Integers(start), _graph.Integers(end), _graph.Integers(3)]);

    private string Pick(params string[] choices) => choices[_random.Next(choices.Length)];

    private string Weights(params long[] shape) => _graph.Constant(
        [.. Enumerable.Range(0, (int)shape.Aggregate((count, side) => count * side)).Select(_ => 0.1f + (0.2f * _random.NextSingle()))],
        shape);

    private string Node(string operation, string[] inputs, params (string Name, object Value)[] attributes)
    {
        _layers.Add(operation);
        return _graph.Node(operation, inputs, attributes);
    }
}
