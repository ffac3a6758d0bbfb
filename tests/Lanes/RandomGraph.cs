using Certify.Engine;

namespace Certify.Tests.Lanes;

/// <summary>A seeded random network, both as an ONNX file and as a function in double precision written from the definitions.</summary>
internal sealed class RandomGraph
{
    private readonly OnnxBuilder _onnx = new();
    private readonly Random _random;
    private readonly List<(Value Result, Func<int, int, int, double> Element)> _steps = [];
    private readonly Value _input;

    public RandomGraph(int seed)
    {
        _random = new Random(seed);
        Shape = new Shape(Pick(1, 3, 8, 9), _random.Next(3, 15), _random.Next(3, 15));
        _input = new Value(_onnx.Input(-1, Shape.Channels, Shape.Height, Shape.Width), Shape);
        var x = _input;
        for (var steps = _random.Next(2, 7); steps > 0; steps--)
        {
            x = _random.Next(9) switch
            {
                0 => Relu(AnyConvolution(x)),
                1 => AnyConvolution(x),
                2 => Relu(Normalise(Convolve(x, Pick(8, 11, 16, 32), [3, 3], [1, 1], Numbers(4, 0, 2), [1, 1]))),
                3 or 4 => Block(x),
                5 => Pool(x),
                6 => Map("LeakyRelu", Normalise(x), value => value < 0 ? 0.01f * value : value),
                7 => Join(Relu(x), Same(x, Pick(2, 7))),
                _ => Subsample(x),
            };
        }

        File = _onnx.ToBytes((_random.Next(3) == 0 ? x : Dense(x, Pick(2, 10, 19))).Name);
    }

    public Shape Shape { get; }

    public byte[] File { get; }

    public double[] Answer(ReadOnlySpan<float> input)
    {
        _input.Numbers = Array.ConvertAll(input.ToArray(), value => (double)value);
        foreach (var (result, element) in _steps)
        {
            var (pixels, width) = (result.Shape.Pixels, result.Shape.Width);
            result.Numbers =
                [.. Enumerable.Range(0, result.Shape.Length).Select(at => element(at / pixels, at % pixels / width, at % width))];
        }

        return _steps[^1].Result.Numbers;
    }

    private static int Outputs(int inputs, int span, int stride, int padding) => ((inputs + padding - span) / stride) + 1;

    private static long[] Longs(params int[] values) => Array.ConvertAll(values, value => (long)value);

    private int Pick(params int[] choices) => choices[_random.Next(choices.Length)];

    private int[] Numbers(int count, int least, int most) => [.. Enumerable.Range(0, count).Select(_ => _random.Next(least, most + 1))];

    private float[] Reals(int count, double middle, double spread) =>
        [.. Enumerable.Range(0, count).Select(_ => (float)(middle + (spread * ((2 * _random.NextDouble()) - 1))))];

    private Value Step(string name, Shape shape, Func<int, int, int, double> element)
    {
        _steps.Add((new Value(name, shape), element));
        return _steps[^1].Result;
    }

    private Value Map(string operation, Value x, Func<double, double> function) =>
        Step(_onnx.Node(operation, [x.Name]), x.Shape, (c, y, z) => function(x[c, y, z]));

    private Value Relu(Value x) => Map("Relu", x, value => Math.Max(0, value));

    private Value Block(Value x)
    {
        var body = Same(_random.Next(2) == 0 ? x : Relu(Same(x, Pick(5, 8, 12))), x.Shape.Channels);
        var other = _random.Next(3) == 0 ? Same(x, x.Shape.Channels) : x;
        var (first, second) = _random.Next(2) == 0 ? (body, other) : (other, body);
        var sign = Pick(1, 1, -1);
        var name = _onnx.Node(sign > 0 ? "Add" : "Sub", [first.Name, second.Name]);
        var sum = Step(name, x.Shape, (c, y, z) => first[c, y, z] + (sign * second[c, y, z]));
        return _random.Next(3) switch { 0 => sum, 1 => Relu(sum), _ => Relu(Normalise(sum)) };
    }

    private Value Same(Value x, int channels)
    {
        var half = Pick(0, 1, 1, 1, 2);
        return Convolve(x, channels, [(2 * half) + 1, (2 * half) + 1], [1, 1], [half, half, half, half], [1, 1]);
    }

    private Value AnyConvolution(Value x)
    {
        int[] size = Numbers(2, 1, 4), dilations = Numbers(2, 1, 2), pads = Numbers(4, 0, 2);
        pads[2] = Math.Max(pads[2], (size[0] * dilations[0]) - x.Shape.Height);
        pads[3] = Math.Max(pads[3], (size[1] * dilations[1]) - x.Shape.Width);
        return Convolve(x, _random.Next(1, 21), size, Numbers(2, 1, 3), pads, dilations);
    }

    private Value Convolve(Value x, int channels, int[] size, int[] strides, int[] pads, int[] dilations)
    {
        int Length(int inputs, int axis) =>
            Outputs(inputs, ((size[axis] - 1) * dilations[axis]) + 1, strides[axis], pads[axis] + pads[axis + 2]);
        var shape = new Shape(channels, Length(x.Shape.Height, 0), Length(x.Shape.Width, 1));
        if (shape.Height < 1 || shape.Width < 1)
        {
            return Same(x, channels);
        }

        var terms = x.Shape.Channels * size[0] * size[1];
        float[] weights = Reals(channels * terms, 0, Math.Sqrt(6.0 / terms)), bias = Reals(channels, 0, 0.3);
        var name = _onnx.Node(
            "Conv",
            [x.Name, _onnx.Constant(weights, channels, x.Shape.Channels, size[0], size[1]), _onnx.Constant(bias, channels)],
            ("strides", Longs(strides)),
            ("pads", Longs(pads)),
            ("dilations", Longs(dilations)));
        return Step(name, shape, (channel, row, column) =>
        {
            double sum = bias[channel];
            for (var term = 0; term < terms; term++)
            {
                var y = (row * strides[0]) - pads[0] + (term / size[1] % size[0] * dilations[0]);
                var z = (column * strides[1]) - pads[1] + (term % size[1] * dilations[1]);
                sum += x.Holds(y, z) ? weights[(channel * terms) + term] * x[term / size[1] / size[0], y, z] : 0;
            }

            return sum;
        });
    }

    private Value Normalise(Value x)
    {
        var count = x.Shape.Channels;
        float[] gain = Reals(count, 0.5, 1), bias = Reals(count, 0, 1), mean = Reals(count, 0, 1), variance = Reals(count, 1, 0.5);
        var name = _onnx.Node(
            "BatchNormalization", [x.Name, .. new[] { gain, bias, mean, variance }.Select(own => _onnx.Constant(own, count))]);
        return Step(name, x.Shape, (c, y, z) => ((x[c, y, z] - mean[c]) / Math.Sqrt(variance[c] + 1e-5) * gain[c]) + bias[c]);
    }

    private Value Pool(Value x)
    {
        var size = Math.Min(Pick(2, 3), Math.Min(x.Shape.Height, x.Shape.Width));
        int stride = Pick(1, 2), pad = _random.Next(size), kind = _random.Next(3);
        (string, object)[] window =
            [("kernel_shape", Longs(size, size)), ("strides", Longs(stride, stride)), ("pads", Longs(pad, pad, pad, pad))];
        var name = kind == 2
            ? _onnx.Node("MaxPool", [x.Name], window)
            : _onnx.Node("AveragePool", [x.Name], [.. window, ("count_include_pad", kind)]);
        var shape = new Shape(
            x.Shape.Channels, Outputs(x.Shape.Height, size, stride, 2 * pad), Outputs(x.Shape.Width, size, stride, 2 * pad));
        return Step(name, shape, (channel, row, column) =>
        {
            var inside = from y in Enumerable.Range((row * stride) - pad, size)
                         from z in Enumerable.Range((column * stride) - pad, size)
                         where x.Holds(y, z)
                         select x[channel, y, z];
            return kind switch { 0 => inside.Average(), 1 => inside.Sum() / (size * size), _ => inside.Max() };
        });
    }

    private Value Join(Value first, Value second) => Step(
        _onnx.Node("Concat", [first.Name, second.Name], ("axis", 1)),
        first.Shape with { Channels = first.Shape.Channels + second.Shape.Channels },
        (c, y, z) => c < first.Shape.Channels ? first[c, y, z] : second[c - first.Shape.Channels, y, z]);

    // The shortcut of He et al.'s CIFAR networks: every other pixel, between channels of zeros.
    private Value Subsample(Value x)
    {
        var ends = _onnx.Integers(long.MaxValue, long.MaxValue);
        var cut = _onnx.Node("Slice", [x.Name, _onnx.Integers(0, 0), ends, _onnx.Integers(2, -1), _onnx.Integers(2, 2)]);
        return Step(
            _onnx.Node("Pad", [cut, _onnx.Integers(0, 2, 0, 0, 0, 3, 0, 0)]),
            new Shape(x.Shape.Channels + 5, (x.Shape.Height + 1) / 2, (x.Shape.Width + 1) / 2),
            (c, y, z) => c >= 2 && c < x.Shape.Channels + 2 ? x[c - 2, 2 * y, 2 * z] : 0);
    }

    private Value Dense(Value x, int outputs)
    {
        float[][] weights = [.. Enumerable.Range(0, outputs).Select(_ => Reals(x.Shape.Length, 0, 1))];
        var bias = Reals(outputs, 0, 1);
        return Step(
            _onnx.Dense(x.Name, weights, bias),
            new Shape(outputs, 1, 1),
            (output, _, _) => bias[output] + x.Numbers.Zip(weights[output], (value, weight) => value * weight).Sum());
    }

    private sealed record Value(string Name, Shape Shape)
    {
        public double[] Numbers { get; set; }

        public double this[int channel, int row, int column] => Numbers[(channel * Shape.Pixels) + (row * Shape.Width) + column];

        public bool Holds(int row, int column) => row >= 0 && row < Shape.Height && column >= 0 && column < Shape.Width;
    }
}
