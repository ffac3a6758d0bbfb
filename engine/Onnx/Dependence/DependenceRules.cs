using System.Collections.Frozen;
using Certify.Engine.Onnx.Geometry;
using Certify.Engine.Onnx.Shapes;

namespace Certify.Engine.Onnx.Dependence;

/// <summary>Which elements of an input each element of an operator's output may read, whatever the values are.</summary>
internal static class DependenceRules
{
    private static readonly FrozenSet<string> Elementwise = FrozenSet.Create(
        "Abs", "Acos", "Acosh", "Add", "And", "Asin", "Asinh", "Atan", "Atanh", "Bernoulli", "Cast", "CastLike", "Ceil", "Celu", "Clip",
        "Cos", "Cosh", "Div", "Dropout", "Elu", "Equal", "Erf", "Exp", "Floor", "Gelu", "Greater", "GreaterOrEqual", "HardSigmoid",
        "HardSwish", "Identity", "IsInf", "IsNaN", "LeakyRelu", "Less", "LessOrEqual", "Log", "Max", "Mean", "Min", "Mish", "Mod", "Mul",
        "Neg", "Not", "Or", "Pow", "PRelu", "Reciprocal", "Relu", "Round", "Selu", "Shrink", "Sigmoid", "Sign", "Sin", "Sinh", "Softplus",
        "Softsign", "Sqrt", "Sub", "Sum", "Swish", "Tan", "Tanh", "ThresholdedRelu", "Trilu", "Where", "Xor");

    /// <summary>Whether the operator looks only at the shape or type of this input.</summary>
    public static bool IgnoresValues(OnnxNode node, int input) =>
        node.Operator is "Shape" or "Size" or "RandomNormalLike" or "RandomUniformLike" or "EyeLike"
        || (node.Operator, input) is ("CastLike", 1);

    /// <summary>What one input adds to the map of one output; null for an operator that has no rule.</summary>
    /// <param name="shape">Of the output.</param>
    public static OriginMap? Of(KnownOperands x, int input, OriginMap map, int output, long[] shape) => x.Node.Operator switch
    {
        var name when Elementwise.Contains(name) =>
            map.Rank <= shape.Length ? map.OfRank(shape.Length) : OriginMap.Uniform(shape.Length, map.Whole),
        "Concat" => Concatenated(x, input, map, shape),
        "MatMul" when x.Dimensions(0).Length > 1 && x.Dimensions(1).Length > 1 => map.Merged([map.Rank - 1 - input]).OfRank(shape.Length),
        "Gemm" when input == 2 => map.OfRank(2),
        "Gemm" => (x.Node.Int(input == 0 ? "transA" : "transB", 0) == 0 ? map : map.Transposed([1, 0])).Merged([1 - input]),
        "Einsum" => Contracted(x, input, map, shape),
        "Gather" when input == 1 => LookedUp(x, map, shape),
        _ when input == 0 => OfData(x, map, output, shape),

        // Weights, scales and the like that are computed from the source may reach every output.
        _ => OriginMap.Uniform(shape.Length, map.Whole),
    };

    private static OriginMap? OfData(KnownOperands x, OriginMap map, int output, long[] shape)
    {
        var (node, input) = (x.Node, x.Dimensions(0));
        int Axis(long fallback) => x.Axis(node.Int("axis", fallback), input.Length);
        OriginMap MergedFrom(int first) => map.Merged(Enumerable.Range(first, input.Length - first));
        OriginMap Reduced(int[] axes) =>
            map.Merged(axes).Reshaped([.. input.Select((length, axis) => axes.Contains(axis) ? 1 : length)], shape);

        return node.Operator switch
        {
            "QuantizeLinear" or "DequantizeLinear" => map,
            "BatchNormalization" when node.Int("training_mode", 0) == 0 && node.Outputs.Count(name => name != "") == 1
                && node.Opset >= 7 => map,
            "BatchNormalization" => MergedFrom(2).Merged([0]),
            "MeanVarianceNormalization" => map.Merged(x.Axes(node.Ints("axes") ?? [0, 2, 3], input.Length)),
            "InstanceNormalization" or "GlobalAveragePool" or "GlobalMaxPool" or "GlobalLpPool" => MergedFrom(2),
            "GroupNormalization" => MergedFrom(1),
            "LayerNormalization" or "RMSNormalization" => MergedFrom(Axis(-1)),
            "Softmax" or "LogSoftmax" or "Hardmax" => node.Opset < 13 ? MergedFrom(Axis(1)) : map.Merged([Axis(-1)]),
            "LpNormalization" or "TopK" => map.Merged([Axis(-1)]),
            "LRN" => map.Merged([1]),
            "CumSum" when x[1].Longs is [var axis] => map.Merged([x.Axis(axis, input.Length)]),
            "ArgMax" or "ArgMin" => Reduced([Axis(0)]),
            "ReduceMean" or "ReduceSum" or "ReduceMax" or "ReduceMin" or "ReduceProd" or "ReduceL1" or "ReduceL2" or "ReduceSumSquare"
                or "ReduceLogSum" or "ReduceLogSumExp" => Reduced(Rearranging.ReducedAxes(x)),
            "MatMul" => OriginMap.Uniform(shape.Length, map.Whole),
            "Reshape" or "Flatten" or "Squeeze" or "Unsqueeze" => map.Reshaped(input, shape),
            "Transpose" => map.Transposed(Rearranging.Permutation(x)),
            "Expand" => map.OfRank(shape.Length),
            "Gather" => Gathered(x, map, shape),
            _ => AxisRules.Of(x, map, output, shape),
        };
    }

    private static OriginMap Concatenated(KnownOperands x, int input, OriginMap map, long[] shape)
    {
        var axis = x.Axis(x.Node.Int("axis", 1), shape.Length);
        var start = Enumerable.Range(0, input).Where(x.Has).Sum(earlier => x.Dimensions(earlier)[axis]);
        return map.Placed(axis, x.Dimensions(input)[axis], start, shape[axis]);
    }

    private static OriginMap Gathered(KnownOperands x, OriginMap map, long[] shape)
    {
        var input = x.Dimensions(0);
        var (axis, count) = (x.Axis(x.Node.Int("axis", 0), input.Length), x[1].Count);
        var listed = x[1].Longs is { } indices
            ? map.Mapped(axis, input[axis], count, at => [indices[at] < 0 ? indices[at] + input[axis] : indices[at]])
            : map.Merged([axis]);
        return listed.Reshaped([.. input[..axis], count, .. input[(axis + 1)..]], shape);
    }

    // The indices take the place of the table's axis.
    private static OriginMap LookedUp(KnownOperands x, OriginMap indices, long[] shape)
    {
        var table = x.Dimensions(0);
        var axis = x.Axis(x.Node.Int("axis", 0), table.Length);
        return indices.Reshaped(x.Dimensions(1), [.. x.Dimensions(1), .. table[(axis + 1)..].Select(_ => 1L)]).OfRank(shape.Length);
    }

    private static OriginMap? Contracted(KnownOperands x, int input, OriginMap map, long[] shape)
    {
        var sides = x.Node.Text("equation", "").Replace(" ", "").Split("->");
        var (term, result) = (sides[0].Split(',')[input], sides[1]);
        if (term.Distinct().Count() < term.Length)
        {
            return null;
        }

        int[] summed = [.. Enumerable.Range(0, term.Length).Where(axis => !result.Contains(term[axis]))];
        int[] order = [.. summed, .. result.Where(term.Contains).Select(letter => term.IndexOf(letter))];
        long Length(char letter) => term.Contains(letter) && result.Contains(letter) ? x.Dimensions(input)[term.IndexOf(letter)] : 1;
        return result.Length == shape.Length
            ? map.Merged(summed).Transposed(order).Reshaped([.. order.Select(axis => Length(term[axis]))], [.. result.Select(Length)])
            : null;
    }
}
