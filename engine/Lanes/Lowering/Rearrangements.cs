using Certify.Engine.Onnx;

namespace Certify.Engine.Lanes.Lowering;

/// <summary>The operators that need no layer of their own: they move elements, or compute with constants and shapes alone.</summary>
internal static class Rearrangements
{
    /// <summary>The node's result, or null if it is none of these.</summary>
    public static Operand? Apply(Call call) => call.Node.Operator switch
    {
        "Identity" => call[0],
        "Dropout" when call.Optional(2)?.Integers() is null or [0] => call[0],
        "Cast" => Cast(call),
        "CastLike" when !call[1].IsConstant => call[0],
        "Reshape" => Reshape(call[0], call[1].Integers()),
        "Flatten" => Flatten(call[0], call[0].Axis(call.Node.Int("axis", 1))),
        "Squeeze" when call.Integers("axes", 1) is { } axes => Squeeze(call[0], axes),
        "Squeeze" when call[0].IsConstant => call[0].Reshaped(Array.FindAll(call[0].Dimensions, length => length != 1)),
        "Unsqueeze" => Unsqueeze(call[0], call.Integers("axes", 1) ?? []),
        "Transpose" => Transpose(call[0], call.Integers("perm") ?? [.. Enumerable.Range(0, call[0].Rank).Reverse()]),
        "DepthToSpace" => DepthToSpace(call),
        "SpaceToDepth" => SpaceToDepth(call[0], (int)call.Node.Int("blocksize", 1)),
        "Slice" => Slice(call),
        "Pad" => Pad(call),
        "Concat" => Concat(call),
        "Gather" when call[0].Rank == 1 => Gather(call[0], call[1]),
        "Expand" => Operand.Of(Broadcast(call[0].Dimensions, call[1].Integers()), position => call[0].At(position)),
        "Tile" => Tile(call[0], call[1].Integers()),
        "Shape" => Shape(call),
        "ConstantOfShape" => Filled(call[0].Integers(), call.Node.Tensor("value")?.ToDoubles()[0] ?? 0),
        "Where" when call[0].IsConstant => Where(call[0], call[1], call[2]),
        "Equal" => Fold(call, (a, b) => a == b ? 1 : 0),
        "Add" => Fold(call, (a, b) => a + b),
        "Sub" => Fold(call, (a, b) => a - b),
        "Mul" => Fold(call, (a, b) => a * b),
        _ => null,
    };

    public static Operand Transpose(Operand x, int[] order)
    {
        var from = new int[x.Rank];
        return Operand.Of(Array.ConvertAll(order, axis => x.Dimensions[axis]), position =>
        {
            for (var axis = 0; axis < order.Length; axis++)
            {
                from[order[axis]] = position[axis];
            }

            return x.At(from);
        });
    }

    public static int[] Broadcast(int[] first, int[] second)
    {
        var extra = first.Length - second.Length;
        return extra < 0
            ? Broadcast(second, first)
            : [.. first.Select((length, axis) => length == 1 && axis >= extra ? second[axis - extra] : length)];
    }

    private static Operand? Cast(Call call) => (OnnxType)call.Node.Int("to", 0) switch
    {
        OnnxType.Float32 => call[0],
        OnnxType.Int64 or OnnxType.Int32 when call[0].IsConstant =>
            Operand.Of(call[0].Dimensions, position => Source.Of(Math.Truncate(call[0].At(position).Constant))),
        _ => null,
    };

    private static Operand Reshape(Operand x, int[] asked)
    {
        int[] dimensions = [.. asked.Select((length, axis) => length == 0 ? x.Dimensions[axis] : length)];
        var known = Operand.LengthOf(Array.FindAll(dimensions, length => length != -1));
        return x.Reshaped(Array.ConvertAll(dimensions, length => length == -1 ? Operand.LengthOf(x.Dimensions) / known : length));
    }

    private static Operand Flatten(Operand x, int axis) =>
        x.Reshaped([Operand.LengthOf(x.Dimensions[..axis]), Operand.LengthOf(x.Dimensions[axis..])]);

    private static Operand Squeeze(Operand x, int[] axes) =>
        x.Reshaped([.. x.Dimensions.Where((_, axis) => !axes.Contains(axis) && !axes.Contains(axis - x.Rank))]);

    private static Operand Unsqueeze(Operand x, int[] axes)
    {
        List<int> dimensions = [.. x.Dimensions];
        foreach (var axis in axes.Select(axis => axis < 0 ? axis + x.Rank + axes.Length : axis).Order())
        {
            dimensions.Insert(axis, 1);
        }

        return x.Reshaped([.. dimensions]);
    }

    private static Operand DepthToSpace(Call call)
    {
        var block = (int)call.Node.Int("blocksize", 1);
        var (channels, height, width) = (call[0].Dimensions[1] / block / block, call[0].Dimensions[2], call[0].Dimensions[3]);
        var spread = call.Node.Text("mode", "DCR") == "DCR"
            ? Transpose(call[0].Reshaped([1, block, block, channels, height, width]), [0, 3, 4, 1, 5, 2])
            : Transpose(call[0].Reshaped([1, channels, block, block, height, width]), [0, 1, 4, 2, 5, 3]);
        return spread.Reshaped([1, channels, height * block, width * block]);
    }

    private static Operand SpaceToDepth(Operand x, int block)
    {
        var (channels, height, width) = (x.Dimensions[1], x.Dimensions[2] / block, x.Dimensions[3] / block);
        var gathered = Transpose(x.Reshaped([1, channels, height, block, width, block]), [0, 3, 5, 1, 2, 4]);
        return gathered.Reshaped([1, channels * block * block, height, width]);
    }

    private static Operand Slice(Call call)
    {
        var x = call[0];
        int[] starts = call.Integers("starts", 1) ?? [], ends = call.Integers("ends", 2) ?? [];
        int[]? axes = call.Integers("axes", 3), steps = call.Optional(4)?.Integers();
        int[] dimensions = [.. x.Dimensions], firsts = new int[x.Rank], strides = [.. Enumerable.Repeat(1, x.Rank)];
        for (var cut = 0; cut < starts.Length; cut++)
        {
            var axis = x.Axis(axes?[cut] ?? cut);
            var length = x.Dimensions[axis];
            var step = steps?[cut] ?? 1;
            var last = step > 0 ? length : length - 1;
            var end = Math.Clamp(ends[cut] < 0 ? ends[cut] + length : ends[cut], step > 0 ? 0 : -1, last);
            firsts[axis] = Math.Clamp(starts[cut] < 0 ? starts[cut] + length : starts[cut], 0, last);
            strides[axis] = step;
            dimensions[axis] = (int)Math.Max(0, Math.Ceiling((double)(end - firsts[axis]) / step));
        }

        return Pick(x, dimensions, (axis, at) => firsts[axis] + (at * strides[axis]));
    }

    private static Operand Pad(Call call)
    {
        var x = call[0];
        var pads = call.Integers("pads", 1) ?? [];
        call.Require(call.Node.Text("mode", "constant") == "constant" && pads.Length == 2 * x.Rank, "pads with no constant");
        call.Require(call.Optional(3) is null, "names its axes");
        int[] dimensions = [.. x.Dimensions.Select((length, axis) => pads[axis] + length + pads[x.Rank + axis])];
        var value = call.Optional(2)?.Floats()[0] ?? call.Node.Float("value", 0);
        return Array.TrueForAll(pads, pad => pad == 0) ? x : Pick(x, dimensions, (axis, at) => at - pads[axis], value);
    }

    private static Operand Tile(Operand x, int[] repeats) =>
        Pick(x, [.. x.Dimensions.Select((length, axis) => checked(length * repeats[axis]))], (axis, at) => at % x.Dimensions[axis]);

    /// <param name="origin">From an axis and a place on it in the result, the place in <paramref name="x"/>.</param>
    /// <param name="outside">Stands for what lies outside <paramref name="x"/>.</param>
    private static Operand Pick(Operand x, int[] dimensions, Func<int, int, int> origin, double outside = 0)
    {
        var from = new int[x.Rank];
        return Operand.Of(dimensions, position =>
        {
            for (var axis = 0; axis < from.Length; axis++)
            {
                from[axis] = origin(axis, position[axis]);
                if (from[axis] < 0 || from[axis] >= x.Dimensions[axis])
                {
                    return Source.Of(outside);
                }
            }

            return x.At(from);
        });
    }

    private static Operand Concat(Call call)
    {
        var axis = call[0].Axis(call.Node.Int("axis", 0));
        int[] dimensions = [.. call[0].Dimensions], from = new int[dimensions.Length];
        dimensions[axis] = call.Operands.Sum(part => part?.Dimensions[axis] ?? 0);
        return Operand.Of(dimensions, position =>
        {
            position.CopyTo(from, 0);
            var part = 0;
            for (; from[axis] >= call[part].Dimensions[axis]; part++)
            {
                from[axis] -= call[part].Dimensions[axis];
            }

            return call[part].At(from);
        });
    }

    private static Operand Gather(Operand list, Operand indices) =>
        new(indices.Dimensions, Array.ConvertAll(indices.Integers(), index => list.Elements[index < 0 ? ^-index : index]));

    private static Operand Shape(Call call)
    {
        int Bound(string name, int fallback) => Math.Clamp(call[0].Axis(call.Node.Int(name, fallback)), 0, call[0].Rank);
        var lengths = call[0].Dimensions[Bound("start", 0)..Bound("end", call[0].Rank)];
        return Operand.Of([lengths.Length], position => Source.Of(lengths[position[0]]));
    }

    private static Operand Filled(int[] dimensions, double value) => Operand.Of(dimensions, _ => Source.Of(value));

    private static Operand Where(Operand condition, Operand then, Operand otherwise) => Operand.Of(
        Broadcast(condition.Dimensions, Broadcast(then.Dimensions, otherwise.Dimensions)),
        position => (condition.At(position).Constant != 0 ? then : otherwise).At(position));

    private static Operand? Fold(Call call, Func<double, double, double> operation) => call[0].IsConstant && call[1].IsConstant
        ? Operand.Of(
            Broadcast(call[0].Dimensions, call[1].Dimensions),
            position => Source.Of(operation(call[0].At(position).Constant, call[1].At(position).Constant)))
        : null;
}
