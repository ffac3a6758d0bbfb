using Certify.Engine.Onnx.Geometry;
using Certify.Methods.Crown.Layers;

namespace Certify.Methods.Crown.Lowering;

/// <summary>The rules of pooling and reductions.</summary>
internal static class Pools
{
    /// <summary>For each place of the output, the positions that its window reads within one channel; −1 for padding.</summary>
    public static int[][] Windows(Window window, long[] input) =>
    [
        .. Starts(window).Select(start => Indices.Grid(start.Select(
            (first, axis) => Indices.Along(input, axis + 2, window.Kernel[axis], tap => first + (tap * window.Dilations[axis]))))),
    ];

    public static Operand MaxPool(NodeCall call) => Largest(call, Pooled(call));

    public static Operand AveragePool(NodeCall call)
    {
        var groups = Pooled(call);
        var window = Window.Of(call.Geometry);

        // What ceil_mode adds beyond the stated padding never counts.
        int PaddedTaps(long first, int axis) => Enumerable.Range(0, (int)window.Kernel[axis])
            .Count(tap => first + (tap * window.Dilations[axis]) < call[0].Dimensions[axis + 2] + window.After[axis]);
        int[] padded = [.. Starts(window).Select(start => start.Select(PaddedTaps).Aggregate(1, (product, taps) => product * taps))];
        var countsPadding = call.Node.Int("count_include_pad", 0) != 0;
        var means = SparseMap.Summing(call.Source, groups, (i, _) => 1.0 / (countsPadding ? padded[i % padded.Length] : groups[i].Length));
        return call.Builder.Affine(call.Output, null, means);
    }

    public static Operand Largest(NodeCall call) => Largest(call, Reduced(call));

    public static Operand Total(NodeCall call, bool mean)
    {
        var groups = Reduced(call);
        return call.Builder.Affine(call.Output, null, SparseMap.Summing(call.Source, groups, (i, _) => mean ? 1.0 / groups[i].Length : 1));
    }

    private static Operand Largest(NodeCall call, int[][] groups) =>
        call.Builder.Add(call.Output, new Maximum(call.Source, groups) { Places = call.Places });

    /// <summary>For each place of the output, where its window begins on each axis.</summary>
    private static IEnumerable<long[]> Starts(Window window)
    {
        long Start(int place, int axis)
        {
            var step = place / Indices.Count(window.Output[(axis + 1)..]) % window.Output[axis];
            return (step * window.Strides[axis]) - window.Before[axis];
        }

        var axes = Enumerable.Range(0, window.Output.Length);
        return Enumerable.Range(0, Indices.Count(window.Output)).Select(place => axes.Select(axis => Start(place, axis)).ToArray());
    }

    private static int[][] Pooled(NodeCall call)
    {
        var input = call[0].Dimensions;
        var window = Window.Of(call.Geometry);
        RequireOneMeaning(call, window);
        call.Builder.Reserve(window.Kernel.Aggregate((double)Indices.Count(call.Output), (product, length) => product * length));
        var windows = Array.ConvertAll(Windows(window, input), taps => Array.FindAll(taps, at => at >= 0));
        return windows.Any(taps => taps.Length == 0)
            ? throw call.Refuse("a window holds nothing but padding")
            : Groups(Indices.Grid([Indices.Whole(input, 0), Indices.Whole(input, 1)]), windows);
    }

    // In these cases ONNX Runtime places the windows otherwise than ONNX's specification does.
    private static void RequireOneMeaning(NodeCall call, Window window)
    {
        var padding = call.Node.Text("auto_pad", "NOTSET");
        var same = padding is "SAME_UPPER" or "SAME_LOWER";
        foreach (var (axis, length) in call[0].Dimensions.Skip(2).Index())
        {
            var unread = length - ((window.Output[axis] - 1) * window.Strides[axis]) - window.Extent(axis);
            var partner = same && window.Extent(axis) != window.Kernel[axis] ? "dilations"
                : same && unread > 1 ? "strides that pass over the input's end"
                : (same || padding == "VALID") && unread > 0 && call.Node.Int("ceil_mode", 0) != 0 ? "ceil_mode"
                : null;
            if (partner is not null)
            {
                throw call.Refuse($"runtimes differ on auto_pad = {padding} with {partner}. Export it with pads instead");
            }
        }
    }

    private static int[][] Reduced(NodeCall call)
    {
        var input = call[0].Dimensions;
        var all = Enumerable.Range(0, input.Length);
        var axes = call.Node.Operator.StartsWith("Global", StringComparison.Ordinal) ? all.Skip(2) : Rearranging.ReducedAxes(call.Geometry);
        int[] Over(IEnumerable<int> chosen) => Indices.Grid(chosen.Select(axis => Indices.Whole(input, axis)));
        return Groups(Over(all.Except(axes)), [Over(axes)]);
    }

    private static int[][] Groups(int[] starts, int[][] windows) =>
        [.. starts.SelectMany(start => windows.Select(window => Array.ConvertAll(window, at => start + at)))];
}
