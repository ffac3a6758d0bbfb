using Certify.Engine.Onnx.Geometry;
using TorchSharp;
using static TorchSharp.torch;

namespace Certify.Engine.Models.OnnxTorch.Operators;

internal static class Padding
{
    public static Operator Operator => new(Pad, "pads", "value") { Only = { ["mode"] = ["constant", "reflect", "edge", "wrap"] } };

    /// <summary>Pads the last axes, one for each length given. A negative length cuts.</summary>
    public static Tensor Constant(Tensor input, long[] before, long[] after, double value = 0)
    {
        long[] lastAxisFirst = [.. before.Zip(after).Reverse().SelectMany(ends => new[] { ends.First, ends.Second })];
        return lastAxisFirst.All(pad => pad == 0) ? input : nn.functional.pad(input, lastAxisFirst, PaddingModes.Constant, value);
    }

    private static Tensor Pad(NodeCall x)
    {
        var (before, after) = Rearranging.Pads(x);
        var mode = x.Node.Text("mode", "constant");
        if (mode == "constant")
        {
            return Constant(x[0], before, after, x.Has(2) && x.Values(2) is [var value] ? value : x.Node.Float("value", 0));
        }

        var padded = Constant(x[0], [.. before.Select(pad => Math.Min(pad, 0))], [.. after.Select(pad => Math.Min(pad, 0))]);
        foreach (var (axis, length) in padded.shape.Index().Where(entry => before[entry.Index] > 0 || after[entry.Index] > 0))
        {
            var positions = arange(-Math.Max(before[axis], 0), length + Math.Max(after[axis], 0), ScalarType.Int64, x.Device);
            padded = padded.index_select(axis, Sources(positions, length, mode));
        }

        return padded;
    }

    private static Tensor Sources(Tensor positions, long length, string mode)
    {
        var last = length - 1;
        return mode == "wrap" ? positions.remainder(length)
            : mode == "reflect" && last > 0 ? last - (positions.remainder(2 * last) - last).abs()
            : positions.clamp(0, last);
    }
}
