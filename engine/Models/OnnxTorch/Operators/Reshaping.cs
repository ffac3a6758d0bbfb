using Certify.Engine.Onnx;
using Certify.Engine.Onnx.Geometry;
using Certify.Engine.Onnx.Shapes;
using static TorchSharp.torch;

namespace Certify.Engine.Models.OnnxTorch.Operators;

/// <summary>Operators that move values about, or make them from shapes.</summary>
internal static class Reshaping
{
    public static Dictionary<string, Operator> All => new()
    {
        ["Identity"] = new(x => new[] { x.Value(0) }),
        ["Reshape"] = new(Reshape, "allowzero"),
        ["Flatten"] = new(Reshape, "axis"),
        ["Squeeze"] = new(Reshape, "axes"),
        ["Unsqueeze"] = new(Reshape, "axes"),
        ["Transpose"] = new(x => x[0].permute([.. Rearranging.Permutation(x).Select(axis => (long)axis)]), "perm"),
        ["Expand"] = new(x => x[0].expand(Rearranging.Broadcast(x, x.Dimensions(0), x.Longs(1)))),
        ["Tile"] = new(x => x[0].repeat(x.Longs(1))),
        ["Concat"] = new(x => cat(x.Tensors, x.Axis(1)), "axis"),
        ["Split"] = new(Split, "axis", "split", "num_outputs"),
        ["Slice"] = new(Slice, "starts", "ends", "axes"),
        ["Pad"] = Padding.Operator,
        ["DepthToSpace"] = new(DepthToSpace, "blocksize") { Only = { ["mode"] = ["DCR", "CRD"] } },
        ["SpaceToDepth"] = new(SpaceToDepth, "blocksize"),
        ["Trilu"] = new(Triangle, "upper"),

        ["Shape"] = new(x => tensor(Rearranging.ShapeValues(x), ScalarType.Int64), "start", "end"),
        ["Size"] = new(x => tensor(OnnxTensor.CountOf(x.Dimensions(0)), ScalarType.Int64)),
        ["ConstantOfShape"] = new(x => x.Module.Load(x.Node.Tensor("value") ?? OnnxTensor.Of([0f])).squeeze().expand(x.Longs(0)), "value"),
        ["Range"] = new(x => (arange(Rearranging.RangeLength(x), x[0].dtype, x.Device) * x[2]) + x[0]),
    };

    private static Tensor Reshape(NodeCall x) => x[0].reshape(Rearranging.NewShape(x));

    private static object[] Split(NodeCall x)
    {
        var (axis, lengths) = Rearranging.Split(x);
        return [.. x[0].split(lengths, axis)];
    }

    private static Tensor Slice(NodeCall x)
    {
        var kept = x[0];
        var input = x.Dimensions(0);
        foreach (var (axis, (start, step, count)) in Rearranging.Slices(x).Index())
        {
            // libtorch only steps forwards.
            if (step < 0)
            {
                var first = input[axis] - 1 - start;
                kept = kept.flip(axis).slice(axis, first, first - (count * step), -step);
            }
            else if (count < input[axis])
            {
                kept = kept.slice(axis, start, start + (count * step), step);
            }
        }

        return kept;
    }

    private static Tensor DepthToSpace(NodeCall x)
    {
        var output = LayerShapes.Blocks(x);
        var side = x.Node.Int("blocksize", 0);
        var blocks = x.Node.Text("mode", "DCR") == "DCR"
            ? x[0].unflatten(1, side, side, output[1]).permute(0, 3, 4, 1, 5, 2)
            : x[0].unflatten(1, output[1], side, side).permute(0, 1, 4, 2, 5, 3);
        return blocks.reshape(output);
    }

    private static Tensor SpaceToDepth(NodeCall x)
    {
        var output = LayerShapes.Blocks(x);
        var side = x.Node.Int("blocksize", 0);
        return x[0].unflatten(3, output[3], side).unflatten(2, output[2], side).permute(0, 3, 5, 1, 2, 4).reshape(output);
    }

    private static Tensor Triangle(NodeCall x)
    {
        var diagonal = x.Has(1) ? x.Scalar(1) : 0;
        return x.Flag("upper", true) ? x[0].triu(diagonal) : x[0].tril(diagonal);
    }
}
