using Certify.Engine.Onnx;

namespace Certify.Engine.Lanes.Lowering;

/// <summary>Turns an ONNX graph into the layers that compute it for one sample.</summary>
internal sealed class GraphLowering
{
    /// <summary>Far beyond any real window or padding, and small enough that no place can overflow.</summary>
    private const int MaxSpan = 1 << 12;

    private readonly List<Layer> _layers = [];
    private readonly Dictionary<Operand, FeatureMap> _copies = [];

    /// <param name="graph">With one output.</param>
    /// <param name="sample">The dimensions of one input, without the batch's axis.</param>
    /// <exception cref="UnsupportedGraphException">The lanes cannot compute it.</exception>
    public static LayerPlan Lower(OnnxGraph graph, int[] sample)
    {
        if (graph.Inputs is not [{ Type: OnnxType.Float32 } input])
        {
            throw new UnsupportedGraphException("its input is not one tensor of float32");
        }

        var lowering = new GraphLowering();
        var first = NewMap([1, .. sample]);
        var values = graph.Constants.ToDictionary(constant => constant.Key, constant => new Operand(constant.Value));
        values[input.Name] = new Operand([1, .. sample], first);
        Operand Value(string name) => values.GetValueOrDefault(name) ?? throw new UnsupportedGraphException($"'{name}' is a second output");
        var listed = 0L;
        foreach (var node in graph.Nodes)
        {
            var call = new Call(node, [.. node.Inputs.Select(name => name == "" ? null : Value(name))]);
            var result = lowering.Apply(call);
            values[node.Outputs[0]] = result;
            listed += result.Listed;
            call.Require(listed <= Operand.MaxLength, "comes after too many values that are only moved");
        }

        var answer = Value(graph.Outputs[0].Name);
        var last = lowering.MapOf(answer);
        return new LayerPlan(first, Fusion.Fuse(lowering._layers, last), last, answer.Dimensions[1..]);
    }

    private static FeatureMap NewMap(int[] dimensions) => new(ShapeOf(dimensions));

    private static Shape ShapeOf(int[] dimensions) => (Operand.LengthOf(dimensions), dimensions) switch
    {
        ( > 0, [1, var channels, var height, var width]) => new Shape(channels, height, width),
        ( > 0 and var length, [1, ..]) => new Shape(length, 1, 1),
        _ => throw new UnsupportedGraphException($"a tensor of {string.Join('×', dimensions)} does not hold one sample"),
    };

    private static float[] Repeat(float value, FeatureMap map) => [.. Enumerable.Repeat(value, map.Shape.Channels)];

    /// <summary>How a convolution's or a pooling's window slides, and the dimensions that result.</summary>
    private static (Slide Rows, Slide Columns, int[] Dimensions) Window(Call call, int[] size, int channels)
    {
        call.Require(call[0].Rank == 4 && size.Length == 2, "is not two-dimensional");
        call.Require(call.Node.Text("auto_pad", "NOTSET") is "NOTSET" or "VALID", "pads automatically");
        int[] pads = call.Integers("pads") ?? [0, 0, 0, 0], strides = call.Integers("strides") ?? [1, 1];
        var dilations = call.Integers("dilations") ?? [1, 1];
        call.Require(size.Concat(strides).Concat(dilations).Min() > 0 && pads.Min() >= 0, "has no proper window");
        var slides = new Slide[2];
        int[] dimensions = [1, channels, 0, 0];
        for (var axis = 0; axis < 2; axis++)
        {
            slides[axis] = new Slide(size[axis], strides[axis], pads[axis], dilations[axis]);
            var room = checked(pads[axis] + call[0].Dimensions[2 + axis] + pads[2 + axis] - slides[axis].Span);
            call.Require(Math.Max(slides[axis].Span, pads.Max()) <= MaxSpan, "has too large a window");
            call.Require(room >= 0, "has a window larger than its input");
            call.Require(call.Node.Int("ceil_mode", 0) == 0 || room % strides[axis] == 0, "rounds its size up");
            dimensions[2 + axis] = (room / strides[axis]) + 1;
        }

        return (slides[0], slides[1], dimensions);
    }

    private Operand Apply(Call call)
    {
        try
        {
            return Rearrangements.Apply(call) ?? call.Node.Operator switch
            {
                "Conv" => Convolve(call),
                "Gemm" or "MatMul" => Dense(call),
                "Relu" => Add(call[0].Dimensions, Scaled(call[0], 1) with { Relu = true }),
                "LeakyRelu" => LeakyRelu(call[0], call.Node.Float("alpha", 0.01f)),
                "BatchNormalization" => Normalise(call),
                "Add" or "Sub" or "Mul" or "Div" => call[0].IsConstant || call[1].IsConstant ? WithConstant(call) : Sum(call),
                "MaxPool" => Pool(call, PoolingKind.Max),
                "AveragePool" => Pool(call, call.Node.Int("count_include_pad", 0) == 0 ? PoolingKind.Mean : PoolingKind.PaddedMean),
                "GlobalMaxPool" => PoolWhole(call, PoolingKind.Max),
                "GlobalAveragePool" => PoolWhole(call, PoolingKind.Mean),
                "ReduceMean" => ReduceMean(call),
                _ => throw call.Unsupported("is not among its operators"),
            };
        }
        catch (Exception error) when (error is IndexOutOfRangeException or ArgumentException or ArithmeticException or OnnxException)
        {
            // Lowering is checked code, so a node whose axes or sizes contradict each other ends here, and never reaches a kernel.
            throw call.Unsupported("does not fit its inputs");
        }
    }

    private FeatureMap MapOf(Operand x)
    {
        if (x.Map?.Shape == ShapeOf(x.Dimensions))
        {
            return x.Map;
        }

        if (!_copies.TryGetValue(x, out var copy))
        {
            copy = _copies[x] = NewMap(x.Dimensions);
            _layers.Add(new Copy(x.Elements, copy));
        }

        return copy;
    }

    private Operand Add(int[] dimensions, Layer layer)
    {
        _layers.Add(layer);
        return new Operand(dimensions, layer.Output);
    }

    private Pointwise Scaled(Operand x, float scale)
    {
        var input = MapOf(x);
        return new Pointwise(input, NewMap(x.Dimensions), Repeat(scale, input), Repeat(0, input));
    }

    private Operand Convolve(Call call)
    {
        var filters = call[1].Dimensions;
        call.Require(call.Node.Int("group", 1) == 1 && filters[1] == call[0].Dimensions[1], "has groups");
        var (rows, columns, dimensions) = Window(call, filters[2..], filters[0]);
        var bias = call.Optional(2)?.Floats() ?? new float[filters[0]];
        call.Require(bias.Length == filters[0], "has a bias of another length");
        return Add(dimensions, new Convolution(MapOf(call[0]), NewMap(dimensions), rows, columns, call[1].Floats(), bias));
    }

    private Operand Dense(Call call)
    {
        var node = call.Node;
        call.Require(call[0].Rank == 2 && call[1].Rank == 2 && node.Int("transA", 0) == 0, "is no dense layer");
        call.Require(node.Float("alpha", 1) == 1 && node.Float("beta", 1) == 1, "is scaled");
        var weights = node.Int("transB", 0) == 0 ? Rearrangements.Transpose(call[1], [1, 0]) : call[1];
        call.Require(weights.Dimensions[1] == call[0].Dimensions[1], "does not fit its inputs");
        int[] dimensions = [1, weights.Dimensions[0]];
        var bias = call.Optional(2) is { } given ? PerChannel(call, given, dimensions) : new float[dimensions[1]];
        return Add(dimensions, new Convolution(MapOf(call[0]), NewMap(dimensions), new Slide(1), new Slide(1), weights.Floats(), bias));
    }

    // (1 − slope) × relu(x) + slope × x.
    private Operand LeakyRelu(Operand x, float slope)
    {
        var leak = Add(x.Dimensions, Scaled(x, slope));
        var positive = Add(x.Dimensions, Scaled(x, 1) with { Relu = true });
        return Add(x.Dimensions, Scaled(positive, 1 - slope) with { Residual = leak.Map });
    }

    private Operand Normalise(Call call)
    {
        call.Require(call.Node.Int("training_mode", 0) == 0 && call.Node.Outputs.Count == 1, "is in training mode");
        call.Require(call[0].Rank is 2 or 4, "is not two-dimensional");
        float[] gain = call[1].Floats(), bias = call[2].Floats(), mean = call[3].Floats(), variance = call[4].Floats();
        var layer = Scaled(call[0], 1);
        for (var channel = 0; channel < layer.Weights.Length; channel++)
        {
            var scale = gain[channel] / Math.Sqrt((double)variance[channel] + call.Node.Float("epsilon", 1e-5f));
            layer.Weights[channel] = (float)scale;
            layer.Bias[channel] = (float)(bias[channel] - (mean[channel] * scale));
        }

        return Add(call[0].Dimensions, layer);
    }

    private Operand Sum(Call call)
    {
        call.Require(call.Node.Operator is "Add" or "Sub", "has no constant operand");
        call.Require(call[0].Dimensions.SequenceEqual(call[1].Dimensions), "broadcasts");
        return Add(call[0].Dimensions, Scaled(call[1], call.Node.Operator == "Add" ? 1 : -1) with { Residual = MapOf(call[0]) });
    }

    private Operand WithConstant(Call call)
    {
        var constantFirst = call[0].IsConstant;
        var x = call[constantFirst ? 1 : 0];
        var constant = PerChannel(call, call[constantFirst ? 0 : 1], x.Dimensions);
        var layer = call.Node.Operator switch
        {
            "Add" => Scaled(x, 1) with { Bias = constant },
            "Sub" when constantFirst => Scaled(x, -1) with { Bias = constant },
            "Sub" => Scaled(x, 1) with { Bias = Array.ConvertAll(constant, value => -value) },
            "Mul" => Scaled(x, 1) with { Weights = constant },
            "Div" when !constantFirst => Scaled(x, 1) with { Weights = Array.ConvertAll(constant, value => 1 / value) },
            _ => throw call.Unsupported("divides a constant"),
        };
        return Add(x.Dimensions, layer);
    }

    /// <summary>A constant's value for each channel of a tensor of these dimensions.</summary>
    private static float[] PerChannel(Call call, Operand constant, int[] dimensions)
    {
        call.Require(Rearrangements.Broadcast(constant.Dimensions, dimensions).SequenceEqual(dimensions), "broadcasts its input");
        var spread = dimensions.Length == 4 ? Rearrangements.Broadcast(constant.Dimensions, [1, dimensions[1], 1, 1]) : dimensions;
        var values = Operand.Of(spread, position => constant.At(position)).Floats();
        var planes = values.Chunk(values.Length / ShapeOf(dimensions).Channels).ToArray();
        call.Require(planes.All(plane => !plane.AsSpan().ContainsAnyExcept(plane[0])), "has a constant that differs between pixels");
        return Array.ConvertAll(planes, plane => plane[0]);
    }

    private Operand Pool(Call call, PoolingKind kind)
    {
        var (rows, columns, dimensions) = Window(call, call.Integers("kernel_shape") ?? [], call[0].Dimensions[1]);
        call.Require(rows.Dilation == 1 && columns.Dilation == 1, "is dilated");
        call.Require((call.Integers("pads")?.Max() ?? 0) < Math.Min(rows.Size, columns.Size), "pads by more than its window");
        return Add(dimensions, new Pooling(MapOf(call[0]), NewMap(dimensions), rows, columns, kind));
    }

    private Operand PoolWhole(Call call, PoolingKind kind)
    {
        call.Require(call[0].Rank == 4, "is not two-dimensional");
        var input = MapOf(call[0]);
        int[] dimensions = [1, input.Shape.Channels, 1, 1];
        return Add(dimensions, new Pooling(input, NewMap(dimensions), new Slide(input.Shape.Height), new Slide(input.Shape.Width), kind));
    }

    private Operand ReduceMean(Call call)
    {
        call.Require(call.Integers("axes", 1)?.Select(axis => call[0].Axis(axis)).ToArray() is [2, 3] or [3, 2], "is not over the pixels");
        var mean = PoolWhole(call, PoolingKind.Mean);
        return call.Node.Int("keepdims", 1) == 0 ? mean.Reshaped(mean.Dimensions[..2]) : mean;
    }
}
