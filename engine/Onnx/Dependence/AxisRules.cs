using Certify.Engine.Onnx.Geometry;
using Certify.Engine.Onnx.Shapes;

namespace Certify.Engine.Onnx.Dependence;

/// <summary>The dependence of operators that treat each axis by itself: windows, slices, padding and resizing.</summary>
internal static class AxisRules
{
    /// <summary>The input positions that a position of the output reads along an axis.</summary>
    private delegate IEnumerable<long> Reads(int axis, long position);

    /// <inheritdoc cref="DependenceRules.Of"/>
    public static OriginMap? Of(KnownOperands x, OriginMap map, int output, long[] shape)
    {
        var input = x.Dimensions(0);
        var side = x.Node.Int("blocksize", 1);
        var reads = x.Node.Operator switch
        {
            "Conv" or "MaxPool" or "AveragePool" or "LpPool" => Windows(x),
            "ConvTranspose" => TransposedWindows(x),
            "Slice" when Rearranging.Slices(x) is var slices => (axis, at) => [slices[axis].Start + (at * slices[axis].Step)],
            "Split" when Rearranging.Split(x) is var (cut, parts) => (axis, at) => [axis == cut ? parts[..output].Sum() + at : at],
            "Tile" => (axis, at) => [at % input[axis]],
            "Pad" => Padding(x),
            "Resize" or "Upsample" => Resampling(x),
            "DepthToSpace" => (axis, at) => [axis < 2 ? at : at / side],
            "SpaceToDepth" => (axis, at) => axis < 2 ? [at] : Steps(at * side, side, 1),
            _ => null,
        };
        if (reads is null)
        {
            return null;
        }

        var mixesChannels = x.Node.Operator is "Conv" or "ConvTranspose" or "DepthToSpace" or "SpaceToDepth";
        return Enumerable.Range(0, shape.Length).Aggregate(map, (mapped, axis) => axis == 1 && mixesChannels
            ? mapped.Merged([axis])
            : mapped.Mapped(axis, input[axis], shape[axis], at => reads(axis, at)));
    }

    private static IEnumerable<long> Steps(long start, long count, long step)
    {
        for (long index = 0; index < count; index++)
        {
            yield return start + (index * step);
        }
    }

    private static Reads? Windows(KnownOperands x)
    {
        var window = Window.Of(x);

        // Runtimes disagree on how to pad to the same size around a dilated window, or one that is shorter than its stride.
        var unusual = window.Dilations.Any(dilation => dilation > 1)
            || window.Strides.Zip(window.Kernel).Any(pair => pair.First > pair.Second);
        return unusual && PadsItself(x) ? null : (axis, at) => axis < 2
            ? [at]
            : Steps((at * window.Strides[axis - 2]) - window.Before[axis - 2], window.Kernel[axis - 2], window.Dilations[axis - 2]);
    }

    // Runtimes also disagree on the end from which a stated output size is cut.
    private static Reads? TransposedWindows(KnownOperands x)
    {
        var window = Window.OfTransposed(x);
        return PadsItself(x) || x.Node.Ints("output_shape") is not null ? null : (axis, at) => axis < 2
            ? [at]
            : from spread in Steps(at + window.Before[axis - 2], window.Kernel[axis - 2], -window.Dilations[axis - 2])
              where spread % window.Strides[axis - 2] == 0
              select spread / window.Strides[axis - 2];
    }

    private static bool PadsItself(KnownOperands x) => x.Node.Text("auto_pad", "").StartsWith("SAME", StringComparison.Ordinal);

    private static Reads? Padding(KnownOperands x)
    {
        var (before, after) = Rearranging.Pads(x);
        var (input, mode) = (x.Dimensions(0), x.Node.Text("mode", "constant"));
        var withinOneTurn = input.Index().All(axis => before[axis.Index] >= 0 && after[axis.Index] >= 0
            && Math.Max(before[axis.Index], after[axis.Index]) < axis.Item);
        return mode switch
        {
            "constant" => (axis, at) => [at - before[axis]],
            "edge" when before.Concat(after).All(pad => pad >= 0) => (axis, at) => [Math.Clamp(at - before[axis], 0, input[axis] - 1)],
            "wrap" when withinOneTurn => (axis, at) => [(at - before[axis] + input[axis]) % input[axis]],
            "reflect" when withinOneTurn => (axis, at) => [input[axis] - 1 - Math.Abs(input[axis] - 1 - Math.Abs(at - before[axis]))],
            _ => null,
        };
    }

    private static Reads Resampling(KnownOperands x)
    {
        var (resizing, input) = (new Resizing(x), x.Dimensions(0));
        return (axis, at) =>
        {
            if (resizing.Keeps(axis))
            {
                return [at];
            }

            // Unless the nearest input is found by a whole division, a runtime may round a tie the other way.
            var whole = resizing.Output[axis] % input[axis] == 0 && resizing.Coordinates == "asymmetric"
                && x.Node.Text("nearest_mode", x.Node.Opset < 11 ? "floor" : "") == "floor";
            var doubt = resizing.Mode == "nearest" && !whole ? 1 : 0;
            return resizing.Taps(axis, at).SelectMany(tap => Steps(tap.Index - doubt, 1 + (2 * doubt), 1));
        };
    }
}
