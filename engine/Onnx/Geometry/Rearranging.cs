namespace Certify.Engine.Onnx.Geometry;

/// <summary>What a slice keeps of one axis: <paramref name="Count"/> positions from <paramref name="Start"/> on.</summary>
internal readonly record struct AxisSlice(long Start, long Step, long Count);

/// <summary>The geometry of operators that move values and compute nothing.</summary>
internal static class Rearranging
{
    /// <summary>The output's shape for <c>Reshape</c>, <c>Flatten</c>, <c>Squeeze</c> and <c>Unsqueeze</c>.</summary>
    public static long[] NewShape(Operands operands) => operands.Node.Operator switch
    {
        "Reshape" => Reshape(operands),
        "Flatten" => Flatten(operands),
        "Squeeze" => Squeeze(operands),
        _ => Unsqueeze(operands),
    };

    /// <summary>The shape to which NumPy's rule stretches them all.</summary>
    public static long[] Broadcast(Operands operands, params long[][] shapes)
    {
        long[] joint = [.. Enumerable.Repeat(1L, shapes.Max(shape => shape.Length))];
        foreach (var shape in shapes)
        {
            for (var back = 1; back <= shape.Length; back++)
            {
                if (shape[^back] != 1 && joint[^back] != 1 && shape[^back] != joint[^back])
                {
                    throw operands.Fault($"the shapes {string.Join(" and ", shapes.Take(4).Select(Show))} do not fit each other");
                }

                joint[^back] = shape[^back] == 1 ? joint[^back] : shape[^back];
            }
        }

        return joint;
    }

    /// <summary>For each axis of the output of <c>Transpose</c>, the input's axis.</summary>
    public static int[] Permutation(Operands operands)
    {
        var rank = operands.Dimensions(0).Length;
        var order = operands.Node.Ints("perm") is { } stated ? operands.Axes(stated, rank) : [.. Enumerable.Range(0, rank).Reverse()];
        operands.Require(order.Length == rank, "perm does not list every axis");
        return order;
    }

    /// <summary>One entry for every axis of the input of <c>Slice</c>.</summary>
    public static AxisSlice[] Slices(Operands operands)
    {
        var input = operands.Dimensions(0);
        var starts = operands.List("starts", 1) ?? throw operands.Missing(1);
        var ends = operands.List("ends", 2) ?? throw operands.Missing(2);
        var axes = operands.Axes(operands.List("axes", 3) ?? [.. starts.Select((_, axis) => (long)axis)], input.Length);
        var steps = operands.Has(4) ? operands.Longs(4) : [.. starts.Select(_ => 1L)];
        operands.Require(
            ends.Length == starts.Length && axes.Length == starts.Length && steps.Length == starts.Length && !steps.Contains(0),
            "each axis needs a start, an end and a step other than 0");
        var slices = Array.ConvertAll(input, length => new AxisSlice(0, 1, length));
        foreach (var (i, axis) in axes.Index().Where(entry => input[entry.Item] > 0))
        {
            var length = input[axis];
            var step = Math.Clamp(steps[i], -length, length);
            var highest = step > 0 ? length : length - 1;
            var start = Math.Clamp(starts[i] < 0 ? starts[i] + length : starts[i], 0, highest);
            var end = Math.Clamp(ends[i] < 0 ? ends[i] + length : ends[i], step > 0 ? 0 : -1, highest);
            slices[axis] = new AxisSlice(start, step, Math.Max(0, (end - start + step - Math.Sign(step)) / step));
        }

        return slices;
    }

    /// <summary>What <c>Pad</c> adds at each end of every axis. A negative length is cut off.</summary>
    public static (long[] Before, long[] After) Pads(Operands operands)
    {
        var rank = operands.Dimensions(0).Length;
        var pads = operands.List("pads", 1) ?? throw operands.Missing(1);
        var axes = operands.Has(3) ? operands.Axes(operands.Longs(3), rank) : [.. Enumerable.Range(0, rank)];
        operands.Require(pads.Length == 2 * axes.Length, "pads needs two lengths for each axis");
        var before = new long[rank];
        var after = new long[rank];
        foreach (var (i, axis) in axes.Index())
        {
            before[axis] = pads[i];
            after[axis] = pads[axes.Length + i];
        }

        return (before, after);
    }

    public static (int Axis, long[] Lengths) Split(Operands operands)
    {
        var input = operands.Dimensions(0);
        var axis = operands.Axis(operands.Node.Int("axis", 0), input.Length);
        var parts = operands.Node.Outputs.Count;
        operands.Require(parts > 0 && operands.Node.Int("num_outputs", parts) == parts, "num_outputs is not the number of outputs");
        var even = (input[axis] + parts - 1) / parts;
        var lengths = operands.List("split", 1) ?? [.. Enumerable.Repeat(even, parts - 1), input[axis] - (even * (parts - 1))];
        operands.Require(
            lengths.Length == parts && lengths.All(length => length >= 0) && lengths.Sum() == input[axis],
            "the parts do not add up to the input");
        return (axis, lengths);
    }

    /// <summary>The axes that an operator such as <c>ReduceMean</c> sums over.</summary>
    public static int[] ReducedAxes(Operands operands)
    {
        var rank = operands.Dimensions(0).Length;
        return operands.List("axes", 1) is [_, ..] axes ? operands.Axes(axes, rank)
            : operands.Node.Int("noop_with_empty_axes", 0) != 0 ? []
            : [.. Enumerable.Range(0, rank)];
    }

    /// <summary>The values that <c>Shape</c> gives.</summary>
    public static long[] ShapeValues(Operands operands)
    {
        var input = operands.Dimensions(0);
        int Bound(long axis) => (int)Math.Clamp(axis < 0 ? axis + input.Length : axis, 0, input.Length);
        return [.. input.Take(Bound(operands.Node.Int("start", 0))..Bound(operands.Node.Int("end", input.Length)))];
    }

    public static long RangeLength(Operands operands) =>
        (operands.Values(0), operands.Values(1), operands.Values(2)) is ([var start], [var end], [not 0 and var step])
            ? (long)Math.Max(0, Math.Ceiling((end - start) / step))
            : throw operands.Fault("a range needs a start, an end and a step other than 0");

    public static string Show(long[] shape) => $"[{string.Join(", ", shape)}]";

    private static long[] Reshape(Operands operands)
    {
        var input = operands.Dimensions(0);
        var stated = operands.List("shape", 1) ?? throw operands.Missing(1);
        var zeroCopies = operands.Node.Int("allowzero", 0) == 0;
        long[] shape = [.. stated.Select((length, axis) => length == 0 && zeroCopies && axis < input.Length ? input[axis] : length)];
        var count = OnnxTensor.CountOf(input);
        if (Array.IndexOf(shape, -1) is >= 0 and var free)
        {
            shape[free] = 1;
            shape[free] = count / Math.Max(1, OnnxTensor.CountOf(shape));
        }

        return OnnxTensor.CountOf(shape) == count ? shape : throw operands.Fault($"{Show(input)} cannot take the shape {Show(stated)}");
    }

    private static long[] Flatten(Operands operands)
    {
        var input = operands.Dimensions(0);
        var stated = operands.Node.Int("axis", 1);
        var axis = stated == input.Length ? input.Length : operands.Axis(stated, input.Length);
        return [OnnxTensor.CountOf(input[..axis]), OnnxTensor.CountOf(input[axis..])];
    }

    private static long[] Squeeze(Operands operands)
    {
        var input = operands.Dimensions(0);
        if (operands.List("axes", 1) is not [_, ..] stated)
        {
            return [.. input.Where(length => length != 1)];
        }

        var axes = operands.Axes(stated, input.Length);
        operands.Require(axes.All(axis => input[axis] == 1), "an axis to be dropped is longer than 1");
        return [.. input.Where((_, axis) => !axes.Contains(axis))];
    }

    private static long[] Unsqueeze(Operands operands)
    {
        var shape = operands.Dimensions(0).ToList();
        var stated = operands.List("axes", 1) ?? throw operands.Missing(1);
        foreach (var axis in operands.Axes(stated, shape.Count + stated.Length).Order())
        {
            shape.Insert(axis, 1);
        }

        return [.. shape];
    }
}
