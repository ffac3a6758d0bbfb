using Certify.Engine.Onnx.Geometry;

namespace Certify.Engine.Onnx.Shapes;

/// <summary>Computes the small tensors with which exporters work out shapes.</summary>
internal static class Folding
{
    // Doubles hold every integer up to here.
    private const double LargestExactInteger = 1L << 53;

    /// <summary>The values of a node's only output; null if they are not known.</summary>
    public static double[]? Values(KnownOperands x, KnownValue output) => x.Node.Operator switch
    {
        "Shape" => Array.ConvertAll(Rearranging.ShapeValues(x), length => (double)length),
        "Size" => [x[0].Count],
        _ when !x.HasValuesFrom(0) => null,
        "Identity" or "Reshape" or "Flatten" or "Squeeze" or "Unsqueeze" => x.Values(0),
        "Cast" or "CastLike" when x[0].Type == output.Type => x.Values(0),
        "ConstantOfShape" => (x.Node.Tensor("value") ?? OnnxTensor.Of([0f])) is { Count: 1, IsReadable: true } value
            ? Fill(output, _ => value.ToDoubles()[0])
            : null,
        "Expand" => Fill(output, at => Stretched(x[0], at)),
        "Where" => Fill(output, at => Stretched(x[Stretched(x[0], at) != 0 ? 1 : 2], at)),
        "Transpose" => Transpose(x, output),
        "Slice" => Slice(x, output),
        "Gather" => Gather(x, output),
        "Concat" => Concat(x, output),
        _ => Computed(x, output) is { } values ? InType(values, output.Type) : null,
    };

    private static double[]? Computed(KnownOperands x, KnownValue output) => x.Node.Operator switch
    {
        "Cast" or "CastLike" => x.Values(0),
        "Range" => Fill(output, at => x.Values(0)[0] + (at[0] * x.Values(2)[0])),
        "Clip" when x.Node.Opset >= 11 => Array.ConvertAll(x.Values(0), value => Clipped(x, value)),
        "ReduceProd" when output.Count == 1 => [x.Values(0).Aggregate(1.0, (product, value) => product * value)],
        "ReduceSum" when output.Count == 1 => [x.Values(0).Sum()],
        _ when x.Node.Inputs.Count == 1 && Unary(x.Node) is { } apply => Array.ConvertAll(x.Values(0), apply),
        _ when x.Node.Inputs.Count == 2 && Binary(x.Node) is { } apply =>
            Fill(output, at => apply(Stretched(x[0], at), Stretched(x[1], at))),
        _ => null,
    };

    private static double Clipped(KnownOperands x, double value)
    {
        var raised = x.Has(1) && x.Values(1) is [var lowest] ? Math.Max(value, lowest) : value;
        return x.Has(2) && x.Values(2) is [var highest] ? Math.Min(raised, highest) : raised;
    }

    private static Converter<double, double>? Unary(OnnxNode node) => node.Operator switch
    {
        "Neg" => value => -value,
        "Not" => value => 1 - value,
        "Abs" => Math.Abs,
        "Floor" => Math.Floor,
        "Ceil" => Math.Ceiling,
        "Sqrt" => Math.Sqrt,
        "Reciprocal" => value => 1 / value,
        _ => null,
    };

    private static Func<double, double, double>? Binary(OnnxNode node) => node.Operator switch
    {
        "Add" => (a, b) => a + b,
        "Sub" => (a, b) => a - b,
        "Mul" or "And" => (a, b) => a * b,
        "Div" => (a, b) => a / b,
        "Mod" => node.Int("fmod", 0) != 0 ? (a, b) => a % b : (a, b) => ((a % b) + b) % b,
        "Max" or "Or" => Math.Max,
        "Min" => Math.Min,
        "Equal" => (a, b) => a == b ? 1 : 0,
        "Less" => (a, b) => a < b ? 1 : 0,
        "LessOrEqual" => (a, b) => a <= b ? 1 : 0,
        "Greater" => (a, b) => a > b ? 1 : 0,
        "GreaterOrEqual" => (a, b) => a >= b ? 1 : 0,
        _ => null,
    };

    // Where a runtime would overflow or round otherwise, the values are unknown.
    private static double[]? InType(double[] values, OnnxType type) => type switch
    {
        OnnxType.Float64 => values,
        OnnxType.Float32 => Array.ConvertAll(values, value => (double)(float)value),
        OnnxType.Bool => Array.ConvertAll(values, value => value != 0 ? 1.0 : 0),
        OnnxType.Int32 when values.All(value => Math.Abs(value) <= int.MaxValue) => Array.ConvertAll(values, Math.Truncate),
        OnnxType.Int64 when values.All(value => Math.Abs(value) < LargestExactInteger) => Array.ConvertAll(values, Math.Truncate),
        _ => null,
    };

    private static double[] Transpose(KnownOperands x, KnownValue output)
    {
        var order = Rearranging.Permutation(x);
        return Fill(output, at => At(x[0], at.Select((_, axis) => at[Array.IndexOf(order, axis)])));
    }

    private static double[] Slice(KnownOperands x, KnownValue output)
    {
        var slices = Rearranging.Slices(x);
        return Fill(output, at => At(x[0], at.Zip(slices, (index, slice) => slice.Start + (index * slice.Step))));
    }

    private static double[] Gather(KnownOperands x, KnownValue output)
    {
        var axis = x.Axis(x.Node.Int("axis", 0), x.Dimensions(0).Length);
        var after = axis + x.Dimensions(1).Length;
        var length = x.Dimensions(0)[axis];
        x.Require(x.Values(1).All(index => index >= -length && index < length), "an index lies outside the input");
        return Fill(output, at => At(x[0], [.. at[..axis], ((long)At(x[1], at[axis..after]) + length) % length, .. at[after..]]));
    }

    private static double[] Concat(KnownOperands x, KnownValue output)
    {
        var axis = x.Axis(x.Node.Int("axis", 1), output.Dimensions.Length);
        var rows = output.Count == 0 ? 0 : (int)OnnxTensor.CountOf(output.Dimensions[..axis]);
        var parts = x.All.Where(part => part.Count > 0).Select(part => part.Values!.Chunk((int)part.Count / rows).ToList()).ToList();
        return [.. Enumerable.Range(0, rows).SelectMany(row => parts.SelectMany(part => part[row]))];
    }

    private static double Stretched(KnownValue value, long[] at) =>
        At(value, at.TakeLast(value.Dimensions.Length).Zip(value.Dimensions, (index, length) => length == 1 ? 0 : index));

    private static double At(KnownValue value, IEnumerable<long> at) =>
        value.Values![at.Zip(value.Dimensions).Aggregate(0L, (offset, axis) => (offset * axis.Second) + axis.First)];

    private static double[] Fill(KnownValue output, Func<long[], double> valueAt)
    {
        var values = new double[output.Count];
        var at = new long[output.Dimensions.Length];
        for (var offset = 0; offset < values.Length; offset++)
        {
            long rest = offset;
            for (var axis = at.Length - 1; axis >= 0; axis--)
            {
                (rest, at[axis]) = Math.DivRem(rest, output.Dimensions[axis]);
            }

            values[offset] = valueAt(at);
        }

        return values;
    }
}
