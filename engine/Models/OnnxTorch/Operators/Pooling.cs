using Certify.Engine.Onnx.Geometry;
using static TorchSharp.torch;

namespace Certify.Engine.Models.OnnxTorch.Operators;

internal static class Pooling
{
    private static readonly string[] Attributes = ["auto_pad", "ceil_mode", "dilations", "kernel_shape", "pads", "strides"];

    public static Dictionary<string, Operator> All => new()
    {
        // storage_order only concerns the second output.
        ["MaxPool"] = new(Largest, [.. Attributes, "storage_order"]) { Outputs = 1 },
        ["AveragePool"] = new(Average, [.. Attributes, "count_include_pad"]),
        ["GlobalMaxPool"] = new(x => x[0].amax(SpatialAxes(x), keepdim: true)),
        ["GlobalAveragePool"] = new(x => x[0].mean(SpatialAxes(x), keepdim: true)),
    };

    private static long[] SpatialAxes(NodeCall x) =>
        x.Rank(0) > 2 ? [.. Enumerable.Range(2, x.Rank(0) - 2).Select(axis => (long)axis)] : throw x.Fault("the input has no spatial axis");

    private static Tensor Largest(NodeCall x)
    {
        var window = Window.Of(x);
        var input = x[0].is_floating_point() ? x[0] : x[0].to(ScalarType.Float32);
        if (IsPlain(x, window))
        {
            return nn.functional.max_pool2d(input, window.Kernel, window.Strides, window.Before).to(x[0].dtype);
        }

        var padded = Padding.Constant(input, window.Before, Overhang(x, window), double.NegativeInfinity);
        var pooled = window.Kernel.Length == 2
            ? nn.functional.max_pool2d(padded, window.Kernel, window.Strides, dilation: window.Dilations)
            : Slide(padded, window, values => values.amax(-1));
        return pooled.to(x[0].dtype);
    }

    private static Tensor Average(NodeCall x)
    {
        var window = Window.Of(x);
        var countsPadding = x.Flag("count_include_pad");
        if (IsPlain(x, window))
        {
            return nn.functional.avg_pool2d(x[0], window.Kernel, window.Strides, window.Before, count_include_pad: countsPadding);
        }

        // What a last window covers beyond the stated padding is never counted.
        var overhang = Overhang(x, window);
        var inside = ones([1, 1, .. x.Dimensions(0)[2..]], x[0].dtype, x.Device);
        var stated = Padding.Constant(inside, window.Before, window.After, countsPadding ? 1 : 0);
        var counted = Padding.Constant(stated, new long[overhang.Length], [.. overhang.Zip(window.After, (all, pad) => all - pad)]);
        Tensor Sums(Tensor padded) => Slide(padded, window, values => values.sum(-1));
        return Sums(Padding.Constant(x[0], window.Before, overhang)) / Sums(counted);
    }

    /// <summary>Whether libtorch's own pooling of images can pad as the node asks.</summary>
    private static bool IsPlain(NodeCall x, Window window) =>
        window.Dilations is [1, 1] && window.Before.SequenceEqual(window.After)
        && Overhang(x, window).Zip(window.After).All(end => end.First <= end.Second)
        && window.After.Zip(window.Kernel).All(axis => 2 * axis.First <= axis.Second);

    /// <summary>How far the last window reaches beyond the input, along each spatial axis.</summary>
    private static long[] Overhang(NodeCall x, Window window) =>
    [
        .. x.Dimensions(0).Skip(2).Select(
            (length, axis) => ((window.Output[axis] - 1) * window.Strides[axis]) + window.Extent(axis) - window.Before[axis] - length),
    ];

    // Sums and maxima can be taken one axis after the other.
    private static Tensor Slide(Tensor padded, Window window, Func<Tensor, Tensor> reduceLastAxis)
    {
        for (var axis = 0; axis < window.Kernel.Length; axis++)
        {
            var windows = padded.unfold(axis + 2, window.Extent(axis), window.Strides[axis]);
            padded = reduceLastAxis(windows.slice(-1, 0, window.Extent(axis), window.Dilations[axis]));
        }

        return padded;
    }
}
