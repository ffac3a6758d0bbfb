using Certify.Engine;

namespace Certify.Tests.Crown;

/// <summary>Tiny networks with random weights, which between them use every operator that has a rule. Each works on N×2×4×4 maps.</summary>
internal sealed class RandomNetworks(int seed)
{
    public const int Classes = 3;

    public static readonly Shape Image = new(2, 4, 4);
    public static readonly Shape Plane = new(1, 1, 2);

    /// <summary>Each gives its last value, and how many numbers that holds for an input.</summary>
    public static readonly Dictionary<string, Func<RandomNetworks, string, (string, int)>> Bodies = new()
    {
        ["residual"] = (n, x) =>
        {
            var first = n.Op("Relu", n.Conv(x, 2, 3, 3, ("pads", L(1, 1, 1, 1))));
            var second = n.Conv(n.Op("Relu", n.Conv(first, 3, 3, 3, ("auto_pad", "SAME_UPPER"))), 3, 3, 1);
            return (n.Op("Relu", n.Op("Add", first, second)), 48);
        },
        ["convolutions"] = (n, x) =>
        {
            var grouped = n.Conv(x, 1, 4, 2, ("group", 2), ("dilations", L(2, 1)), ("pads", L(0, 1, 2, 0)));
            return (n.Op("Relu", n.Conv(n.Op("LeakyRelu", grouped), 4, 2, 3, ("strides", L(2, 3)), ("auto_pad", "SAME_LOWER"))), 8);
        },
        ["normalised"] = (n, x) =>
        {
            var positive = n.Graph.Constant([0.5f, 2], 2);
            var normal = n.Graph.Node("BatchNormalization", [x, n.Random(2), n.Random(2), n.Random(2), positive], ("epsilon", 0.1f));
            var scaled = n.Op("Div", n.Op("Mul", n.Random(4, 1), n.Op("Tanh", normal)), n.Graph.Constant([-2, 0.5f], 2, 1, 1));
            return (n.Op("Sigmoid", n.Op("Sub", n.Random(4), n.Op("Sub", n.Op("Neg", scaled), x))), 32);
        },
        ["clips"] = (n, x) =>
        {
            var clipped = n.Op("Clip", n.Conv(x, 2, 2, 2), n.Graph.Constant([-0.2f]), n.Graph.Constant([0.3f]));
            var bent = n.Graph.Node("LeakyRelu", [n.Op("Clip", n.Conv(clipped, 2, 3, 2), "", n.Graph.Constant([0.4f]))], ("alpha", -0.5f));
            var limited = n.Op("Max", n.Graph.Constant([-0.6f]), n.Op("Min", n.Conv(bent, 3, 2, 1), n.Graph.Constant([0.5f])));
            return (n.Graph.Node("LeakyRelu", [limited], ("alpha", 0.3f)), 8);
        },
        ["max pools"] = (n, x) =>
        {
            var pooled = n.Graph.Node(
                "MaxPool", [n.Op("Relu", n.Conv(x, 2, 3, 1))], ("kernel_shape", L(3, 2)), ("strides", L(2, 2)),
                ("pads", L(0, 1, 0, 0)), ("ceil_mode", 1));
            var mixed = n.Conv(pooled, 3, 3, 1);
            return (n.Op("Add", n.Op("GlobalMaxPool", mixed), n.Graph.Node("ReduceMax", [mixed], ("axes", L(1, -1)))), 6);
        },
        ["means"] = (n, x) =>
        {
            string Pool(int counts) => n.Graph.Node(
                "AveragePool", [n.Op("Relu", n.Conv(x, 2, 2, 1))], ("kernel_shape", L(3, 3)), ("pads", L(1, 1, 1, 0)),
                ("count_include_pad", counts));
            var rows = n.Graph.Node("ReduceMean", [n.Op("Tanh", Pool(0))], ("axes", L(3)));
            return (n.Op("Add", n.Op("Add", rows, n.Op("GlobalAveragePool", Pool(1))), n.Op("ReduceSum", x, n.Graph.Integers(1, 3))), 8);
        },
        ["moves"] = (n, x) =>
        {
            var g = n.Graph;
            string Pad(string value, string mode) => g.Node("Pad", [value, g.Integers(0, 0, 1, 0, 0, 0, 0, 1)], ("mode", mode));
            var bent = n.Op("Relu", n.Conv(x, 2, 2, 1));
            var filled = n.Op("Pad", x, g.Integers(0, 0, -1, 1, 0, 0, 2, 0), g.Constant([0.7f]));
            var joined = g.Node("Concat", [Pad(bent, "reflect"), Pad(x, "edge"), filled], ("axis", 1));
            var turned = g.Node("Transpose", [joined], ("perm", L(0, 3, 1, 2)));
            var sliced = n.Op("Slice", turned, g.Integers(-1), g.Integers(0), g.Integers(1), g.Integers(-2));
            g.Writer.Node("Split", [g.Node("Gather", [sliced, g.Integers(4, 0, -2, 0)], ("axis", 3))], ["left", "right"], ("axis", 2));
            return (n.Op("Relu", n.Op("Sub", "left", n.Op("Dropout", n.Op("Identity", "right")))), 24);
        },
        ["products"] = (n, x) =>
        {
            var g = n.Graph;
            var mixed = n.Op("Relu", n.Op("MatMul", n.Random(3, 4), n.Op("MatMul", x, n.Op("Transpose", n.Random(2, 4)))));
            var rows = g.Node("Gather", [n.Op("Shape", x), g.Integers(0)]);
            var flat = n.Op("Reshape", mixed, g.Node("Concat", [rows, g.Integers(-1)], ("axis", 0)));
            var bias = n.Op("Expand", g.Node("Cast", [g.Integers(1)], ("to", 1)), g.Integers(5, 1));
            var columns = g.Node("Gemm", [n.Random(12, 5), flat, bias], ("transA", 1), ("transB", 1), ("alpha", 0.7f), ("beta", -0.2f));
            return (n.Op("Squeeze", n.Op("Unsqueeze", n.Op("Relu", n.Op("Transpose", columns)), g.Integers(1)), g.Integers(1)), 5);
        },
    };

    private readonly Random _random = new(seed);

    public OnnxBuilder Graph { get; } = new();

    /// <param name="input">The <see cref="Plane"/>, which a first layer spreads over the map, or the <see cref="Image"/> itself.</param>
    public byte[] Build(string body, Shape input)
    {
        var x = Graph.Input(-1, input.Channels, input.Height, input.Width);
        x = input == Image ? x : Op("Reshape", Dense(x, input.Length, Image.Length), Graph.Integers(-1, 2, 4, 4));
        var (last, length) = Bodies[body](this, x);
        return Graph.ToBytes(Dense(Op("Relu", Dense(last, length, 6)), 6, Classes));
    }

    private static long[] L(params long[] values) => values;

    private string Op(string name, params string[] inputs) => Graph.Node(name, inputs);

    private string Random(params long[] shape) => Graph.Constant(Values((int)shape.Aggregate((a, b) => a * b), 1), shape);

    private float[] Values(int count, double scale) =>
        [.. Enumerable.Range(0, count).Select(_ => (float)(scale * ((2 * _random.NextDouble()) - 1)))];

    private string Dense(string x, int inputs, int outputs) =>
        Graph.Dense(x, [.. Enumerable.Range(0, outputs).Select(_ => Values(inputs, 2 / Math.Sqrt(inputs)))], Values(outputs, 0.3));

    private string Conv(string x, int inputs, int outputs, int side, params (string, object)[] attributes) => Graph.Node(
        "Conv",
        [
            x,
            Graph.Constant(Values(outputs * inputs * side * side, 1.5 / side), outputs, inputs, side, side),
            Graph.Constant(Values(outputs, 0.3), outputs),
        ],
        attributes);
}
