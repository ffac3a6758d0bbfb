using Certify.Engine.Onnx;
using Certify.Engine.Onnx.Geometry;
using Certify.Methods.Crown.Layers;

namespace Certify.Methods.Crown.Lowering;

/// <summary>The rules of operators that move values and compute nothing. They serve constants too, such as transposed weights.</summary>
internal static class Moves
{
    public static Operand Transpose(NodeCall call) => Permute(call.Builder, call[0], Rearranging.Permutation(call.Geometry));

    public static Operand Permute(NetworkBuilder builder, Operand operand, int[] order) => builder.Pick(
        operand,
        Array.ConvertAll(order, axis => operand.Dimensions[axis]),
        Indices.Grid(order.Select(axis => Indices.Whole(operand.Dimensions, axis))));

    public static Operand Expand(NodeCall call) =>
        call.Builder.Pick(call[0], call.Output, Indices.Broadcast(call[0].Dimensions, call.Output));

    public static Operand Slice(NodeCall call)
    {
        var slices = Rearranging.Slices(call.Geometry);
        var positions = Positions(call[0].Dimensions, call.Output, (axis, step) => slices[axis].Start + (step * slices[axis].Step));
        return call.Builder.Pick(call[0], call.Output, positions);
    }

    public static Operand[] Split(NodeCall call)
    {
        var (axis, lengths) = Rearranging.Split(call.Geometry);
        var input = call[0].Dimensions;
        return
        [
            .. from part in lengths.Index()
               let start = lengths[..part.Index].Sum()
               let shape = (long[])[.. input[..axis], part.Item, .. input[(axis + 1)..]]
               select call.Builder.Pick(call[0], shape, Positions(input, shape, (along, step) => along == axis ? start + step : step)),
        ];
    }

    public static Operand Gather(NodeCall call)
    {
        var input = call[0].Dimensions;
        var axis = call.Geometry.Axis(call.Node.Int("axis", 0), input.Length);
        var chosen = Array.ConvertAll(call.Constant(1), index => (long)(index < 0 ? index + input[axis] : index));
        call.Geometry.Require(chosen.All(index => index >= 0 && index < input[axis]), "an index lies outside the input");
        long[] shape = [.. input[..axis], chosen.Length, .. input[(axis + 1)..]];
        return call.Builder.Pick(call[0], call.Output, Positions(input, shape, (along, step) => along == axis ? chosen[step] : step));
    }

    public static Operand Pad(NodeCall call)
    {
        var input = call[0].Dimensions;
        var (before, after) = Rearranging.Pads(call.Geometry);
        var mode = call.Node.Text("mode", "constant");
        if (mode != "constant" && before.Concat(after).Any(length => length < 0))
        {
            throw call.Refuse($"mode = {mode} with a negative length has no rule");
        }

        long Place(long at, long length) => mode switch
        {
            "constant" => at,
            "edge" => Math.Clamp(at, 0, length - 1),
            "wrap" => ((at % length) + length) % length,
            "reflect" => length == 1 ? 0 : length - 1 - Math.Abs((Math.Abs(at) % (2 * (length - 1))) - (length - 1)),
            _ => throw call.Refuse($"mode = {mode} has no rule"),
        };
        var positions = Positions(input, call.Output, (axis, step) => Place(step - before[axis], input[axis]));
        return call.Builder.Pick(call[0], call.Output, positions, call.Scalar("value", 2, 0));
    }

    public static Operand Concat(NodeCall call)
    {
        var axis = call.Geometry.Axis(call.Node.Int("axis", 1), call.Output.Length);
        var constants = new double[Indices.Count(call.Output)];
        List<LinearMap> terms = [];
        var start = 0L;
        foreach (var part in call.Node.Inputs.Select(call.Find))
        {
            call.Builder.Reserve(constants.Length);
            var positions = Positions(part.Dimensions, call.Output, (along, step) => along == axis ? step - start : step);
            start += part.Dimensions[axis];
            if (part.Constant is null)
            {
                terms.Add(SparseMap.Picking(part.Layer, positions, _ => 1));
                continue;
            }

            foreach (var (i, at) in positions.Index().Where(position => position.Item >= 0))
            {
                constants[i] = part.Constant[at];
            }
        }

        return terms.Count == 0 ? new Operand(call.Output, Constant: constants) : call.Builder.Affine(call.Output, constants, [.. terms]);
    }

    /// <summary>Only to float32, as for every node that gets here.</summary>
    public static Operand Cast(NodeCall call) => call.Geometry[0].Type == OnnxType.Float32
        ? call[0]
        : new Operand(call.Output, Constant: Array.ConvertAll(call.Constant(0), value => (double)(float)value));

    public static Operand Dropout(NodeCall call) => call.Geometry.Has(2) && call.Constant(2) is not [0]
        ? throw call.Refuse("training_mode is on. Export the model after model.eval()")
        : call[0];

    /// <param name="place">Given an axis and a step along the output's, the place on the input's.</param>
    private static int[] Positions(long[] input, long[] output, Func<int, int, long> place) =>
        Indices.Grid(output.Select((length, axis) => Indices.Along(input, axis, length, step => place(axis, step))));
}
