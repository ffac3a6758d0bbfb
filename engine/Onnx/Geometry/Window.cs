namespace Certify.Engine.Onnx.Geometry;

/// <summary>
/// Where a convolution or pooling looks, along each spatial axis. Output i covers the inputs i × stride − before + k × dilation, for k
/// below the kernel's length. In a transposed convolution, input i reaches those outputs.
/// </summary>
/// <param name="After">The padding that the node states. With <c>ceil_mode</c>, the last window may reach beyond it.</param>
internal sealed record Window(long[] Kernel, long[] Strides, long[] Dilations, long[] Before, long[] After, long[] Output)
{
    /// <summary>The distance from a window's first input to its last, inclusive.</summary>
    public long Extent(int axis) => checked(((Kernel[axis] - 1) * Dilations[axis]) + 1);

    /// <summary>For <c>Conv</c>, <c>MaxPool</c>, <c>AveragePool</c> and <c>LpPool</c>.</summary>
    public static Window Of(Operands operands)
    {
        var (window, input, padding) = Stated(operands);
        var roundUp = operands.Node.Int("ceil_mode", 0) != 0 && padding == "NOTSET";
        foreach (var (axis, length) in input.Index())
        {
            var stride = window.Strides[axis];
            if (padding is "SAME_UPPER" or "SAME_LOWER")
            {
                var steps = (length + stride - 1) / stride;
                window.Share(axis, Math.Max(0, ((steps - 1) * stride) + window.Extent(axis) - length), padding);
            }

            var room = checked(length + window.Before[axis] + window.After[axis] - window.Extent(axis) + (roundUp ? stride - 1 : 0));
            operands.Require(room >= 0, "the window is larger than the input");
            var last = room / stride;
            var startsInPadding = roundUp && last * stride >= length + window.Before[axis];
            window.Output[axis] = startsInPadding ? last : last + 1;
        }

        return window;
    }

    /// <summary>For <c>ConvTranspose</c>. <see cref="After"/> is negative where the output is longer than the inputs reach.</summary>
    public static Window OfTransposed(Operands operands)
    {
        var (window, input, padding) = Stated(operands);
        var extra = operands.Node.Ints("output_padding") ?? new long[input.Length];
        var wanted = operands.Node.Ints("output_shape")?.TakeLast(input.Length).ToArray()
            ?? (padding is "SAME_UPPER" or "SAME_LOWER" ? [.. input.Zip(window.Strides, (length, stride) => length * stride)] : null);
        operands.Require(extra.Length == input.Length && (wanted ?? input).Length == input.Length, "a list does not fit the input's axes");
        foreach (var (axis, length) in input.Index())
        {
            var full = checked(((length - 1) * window.Strides[axis]) + window.Extent(axis) + extra[axis]);
            if (wanted is not null)
            {
                window.Share(axis, Math.Max(0, full - wanted[axis]), padding);
            }

            window.Output[axis] = wanted?[axis] ?? checked(full - window.Before[axis] - window.After[axis]);
            window.After[axis] = full - extra[axis] - window.Before[axis] - window.Output[axis];
        }

        return window;
    }

    private static (Window Window, long[] Input, string Padding) Stated(Operands operands)
    {
        var node = operands.Node;
        operands.Require(operands.Dimensions(0).Length > 2, "the input has no spatial axis");
        var input = operands.Dimensions(0)[2..];
        long[] ones = [.. input.Select(_ => 1L)];
        long[] kernel = operands.Has(1) ? [.. operands.Dimensions(1).Skip(2)] : node.Ints("kernel_shape") ?? [];
        long[][] lists = [kernel, node.Ints("strides") ?? ones, node.Ints("dilations") ?? ones];
        var padding = node.Text("auto_pad", "NOTSET") is not "" and var stated ? stated : "NOTSET";
        var pads = (padding == "NOTSET" ? node.Ints("pads") : null) ?? new long[2 * input.Length];
        operands.Require(padding is "NOTSET" or "VALID" or "SAME_UPPER" or "SAME_LOWER", $"auto_pad = {padding} has no meaning");
        operands.Require((node.Ints("kernel_shape") ?? kernel).SequenceEqual(kernel), "kernel_shape is not the shape of the weights");
        operands.Require(
            lists.All(list => list.Length == input.Length && list.All(value => value > 0)),
            "the kernel, strides and dilations need one positive number for each spatial axis");
        operands.Require(pads.Length == 2 * input.Length && pads.All(pad => pad >= 0), "pads needs two lengths for each spatial axis");
        return (new Window(kernel, lists[1], lists[2], pads[..input.Length], pads[input.Length..], new long[input.Length]), input, padding);
    }

    private void Share(int axis, long total, string padding)
    {
        Before[axis] = padding == "SAME_UPPER" ? total / 2 : total - (total / 2);
        After[axis] = total - Before[axis];
    }
}
