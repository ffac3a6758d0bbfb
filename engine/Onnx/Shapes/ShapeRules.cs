using Certify.Engine.Onnx.Geometry;

namespace Certify.Engine.Onnx.Shapes;

/// <summary>The type and shape of each operator's outputs.</summary>
internal static class ShapeRules
{
    /// <summary>The first outputs, or none where they cannot be told.</summary>
    public static KnownValue[] Of(KnownOperands x) => x.Node.Operator switch
    {
        "Abs" or "Acos" or "Acosh" or "Asin" or "Asinh" or "Atan" or "Atanh" or "BatchNormalization" or "Ceil" or "Celu" or "Clip" or "Cos"
            or "Cosh" or "CumSum" or "Elu" or "Erf" or "Exp" or "Floor" or "Gelu" or "GroupNormalization" or "HardSigmoid" or "HardSwish"
            or "Hardmax" or "Identity" or "InstanceNormalization" or "LayerNormalization" or "LeakyRelu" or "Log" or "LogSoftmax"
            or "LpNormalization" or "LRN" or "MeanVarianceNormalization" or "Mish" or "Neg" or "Not" or "PRelu" or "Reciprocal" or "Relu"
            or "RMSNormalization" or "Round" or "ScatterElements" or "ScatterND" or "Selu" or "Shrink" or "Sigmoid" or "Sign" or "Sin"
            or "Sinh" or "Softmax" or "Softplus" or "Softsign" or "Sqrt" or "Swish" or "Tan" or "Tanh" or "ThresholdedRelu"
            or "Trilu" => Shaped(x, x.Dimensions(0)),
        "Dropout" => [new(x[0].Type, x.Dimensions(0)), new(x.Node.Opset < 10 ? x[0].Type : OnnxType.Bool, x.Dimensions(0))],
        "IsNaN" or "IsInf" => [new(OnnxType.Bool, x.Dimensions(0))],
        "Cast" => [new((OnnxType)x.Node.Int("to", 0), x.Dimensions(0))],
        "CastLike" or "DequantizeLinear" => [new(x[1].Type, x.Dimensions(0))],
        "QuantizeLinear" => [new(x.Has(2) ? x[2].Type : TypeIn(x, "output_dtype", OnnxType.UInt8), x.Dimensions(0))],
        "RandomNormalLike" or "RandomUniformLike" or "Bernoulli" or "EyeLike" => [new(TypeIn(x, "dtype", x[0].Type), x.Dimensions(0))],
        "RandomNormal" or "RandomUniform" => [new(TypeIn(x, "dtype", OnnxType.Float32), x.Node.Ints("shape") ?? [])],

        // Before opset 7, attributes said how to broadcast.
        "Add" or "Sub" or "Mul" or "Div" or "Pow" or "Mod" or "Max" or "Min" or "Sum" or "Mean" when x.Node.Opset >= 7 =>
            [new(x[0].Type, Joint(x))],
        "And" or "Or" or "Xor" or "Equal" or "Less" or "LessOrEqual" or "Greater" or "GreaterOrEqual" when x.Node.Opset >= 7 && x.Has(0) =>
            [new(OnnxType.Bool, Joint(x))],
        "Where" => [new(x[1].Type, Joint(x))],

        "Conv" => Shaped(x, LayerShapes.Convolution(x)),
        "ConvTranspose" => Shaped(x, LayerShapes.TransposedConvolution(x)),
        "MaxPool" or "AveragePool" or "LpPool" => WithIndices(x, [.. x.Dimensions(0).Take(2), .. Window.Of(x).Output]),
        "GlobalAveragePool" or "GlobalMaxPool" or "GlobalLpPool" => Shaped(x, [.. x.Dimensions(0).Select((n, axis) => axis < 2 ? n : 1)]),
        "Gemm" => Shaped(x, LayerShapes.Gemm(x)),
        "MatMul" => Shaped(x, LayerShapes.MatMul(x)),
        "Einsum" => LayerShapes.Einsum(x) is { } shape ? Shaped(x, shape) : [],
        "DepthToSpace" or "SpaceToDepth" => Shaped(x, LayerShapes.Blocks(x)),

        "Shape" => [new(OnnxType.Int64, [Rearranging.ShapeValues(x).Length])],
        "Size" => [new(OnnxType.Int64, [])],
        "Transpose" => Shaped(x, [.. Rearranging.Permutation(x).Select(axis => x.Dimensions(0)[axis])]),
        "Concat" => Shaped(x, Concat(x)),
        "Gather" => Shaped(x, Gather(x)),
        "GatherElements" => Shaped(x, x.Dimensions(1)),
        "GatherND" => Shaped(x, GatherND(x)),
        "ArgMax" or "ArgMin" => [new(OnnxType.Int64, Reduced(x, [AxisOf(x, 0)]))],
        "ConstantOfShape" when x.HasValuesFrom(0) => [new(x.Node.Tensor("value")?.Type ?? OnnxType.Float32, x.Longs(0))],
        "Range" when x.HasValuesFrom(0) => Shaped(x, [Rearranging.RangeLength(x)]),
        _ => x.HasValuesFrom(1) ? OfSteered(x) : [],
    };

    // These take the data first, and then inputs whose values decide the shape.
    private static KnownValue[] OfSteered(KnownOperands x) => x.Node.Operator switch
    {
        "Reshape" or "Flatten" or "Squeeze" or "Unsqueeze" => Shaped(x, Rearranging.NewShape(x)),
        "Expand" => Shaped(x, Rearranging.Broadcast(x, x.Dimensions(0), x.Longs(1))),
        "Tile" => Shaped(x, [.. x.Dimensions(0).Zip(x.Longs(1), (length, repeats) => checked(length * repeats))]),
        "Slice" => Shaped(x, [.. Rearranging.Slices(x).Select(slice => slice.Count)]),
        "Pad" => Shaped(x, Padded(x)),
        "Resize" or "Upsample" => Shaped(x, new Resizing(x).Output),
        "Split" => Parts(x),
        "TopK" when x.Has(1) && x.Longs(1) is [var kept] => WithIndices(x, With(x.Dimensions(0), AxisOf(x, -1), kept)),
        "ReduceMean" or "ReduceSum" or "ReduceMax" or "ReduceMin" or "ReduceProd" or "ReduceL1" or "ReduceL2" or "ReduceSumSquare"
            or "ReduceLogSum" or "ReduceLogSumExp" => Shaped(x, Reduced(x, Rearranging.ReducedAxes(x))),
        _ => [],
    };

    private static KnownValue[] Shaped(KnownOperands x, long[] dimensions) => [new(x[0].Type, dimensions)];

    private static KnownValue[] WithIndices(KnownOperands x, long[] dimensions) =>
        [new(x[0].Type, dimensions), new(OnnxType.Int64, dimensions)];

    private static OnnxType TypeIn(KnownOperands x, string attribute, OnnxType fallback) =>
        x.Node.Int(attribute, 0) is not 0 and var type ? (OnnxType)type : fallback;

    private static int AxisOf(KnownOperands x, int fallback) => x.Axis(x.Node.Int("axis", fallback), x.Dimensions(0).Length);

    private static long[] With(long[] shape, int axis, long length) => [.. shape[..axis], length, .. shape[(axis + 1)..]];

    private static long[] Joint(KnownOperands x) => Rearranging.Broadcast(x, [.. x.All.Select(value => value.Dimensions)]);

    private static long[] Reduced(KnownOperands x, int[] axes) => x.Node.Int("keepdims", 1) != 0
        ? [.. x.Dimensions(0).Select((length, axis) => axes.Contains(axis) ? 1 : length)]
        : [.. x.Dimensions(0).Where((_, axis) => !axes.Contains(axis))];

    private static long[] Concat(KnownOperands x)
    {
        var axis = AxisOf(x, 1);
        var rest = With(x.Dimensions(0), axis, 0);
        x.Require(
            x.All.All(part => part.Dimensions.Length == rest.Length && With(part.Dimensions, axis, 0).SequenceEqual(rest)),
            "the inputs differ along another axis than the one that joins them");
        return With(rest, axis, x.All.Sum(part => part.Dimensions[axis]));
    }

    private static long[] Gather(KnownOperands x)
    {
        var axis = AxisOf(x, 0);
        return [.. x.Dimensions(0)[..axis], .. x.Dimensions(1), .. x.Dimensions(0)[(axis + 1)..]];
    }

    private static long[] GatherND(KnownOperands x) => x.Dimensions(1) is [.. var outer, var indexed]
        ? [.. outer, .. x.Dimensions(0).Skip(checked((int)(x.Node.Int("batch_dims", 0) + indexed)))]
        : throw x.Fault("the indices have no axis");

    private static long[] Padded(KnownOperands x)
    {
        var (before, after) = Rearranging.Pads(x);
        return [.. x.Dimensions(0).Select((length, axis) => checked(before[axis] + length + after[axis]))];
    }

    private static KnownValue[] Parts(KnownOperands x)
    {
        var (axis, lengths) = Rearranging.Split(x);
        return [.. lengths.Select(length => new KnownValue(x[0].Type, With(x.Dimensions(0), axis, length)))];
    }
}
