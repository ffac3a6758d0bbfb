using Certify.Engine.Onnx.Geometry;
using static TorchSharp.torch;

namespace Certify.Engine.Models.OnnxTorch.Operators;

internal static class Convolutions
{
    private static readonly string[] Attributes = ["auto_pad", "dilations", "group", "kernel_shape", "pads", "strides"];

    public static Dictionary<string, Operator> All => new()
    {
        ["Conv"] = new(Convolve, Attributes),
        ["ConvTranspose"] = new(ConvolveTransposed, [.. Attributes, "output_padding", "output_shape"]),
    };

    private static Tensor Convolve(NodeCall x)
    {
        var window = Window.Of(x);
        var groups = x.Node.Int("group", 1);
        var even = window.Before.SequenceEqual(window.After);
        var input = even ? x[0] : Padding.Constant(x[0], window.Before, window.After);
        var pads = even ? window.Before : new long[window.Before.Length];
        return window.Kernel.Length switch
        {
            1 => nn.functional.conv1d(input, x[1], x.Optional(2), window.Strides[0], pads[0], window.Dilations[0], groups),
            2 => nn.functional.conv2d(input, x[1], x.Optional(2), window.Strides, pads, window.Dilations, groups),
            3 => nn.functional.conv3d(input, x[1], x.Optional(2), window.Strides, pads, window.Dilations, groups),
            _ => throw LibTorchGapException.Lacking("Conv over more than three axes"),
        };
    }

    // The whole result is cut to size afterwards, since libtorch can only cut both ends alike.
    private static Tensor ConvolveTransposed(NodeCall x)
    {
        var window = Window.OfTransposed(x);
        var groups = x.Node.Int("group", 1);
        var whole = window.Kernel.Length switch
        {
            1 => nn.functional.conv_transpose1d(x[0], x[1], stride: window.Strides[0], dilation: window.Dilations[0], groups: groups),
            2 => nn.functional.conv_transpose2d(x[0], x[1], strides: window.Strides, dilation: window.Dilations, groups: groups),
            3 => nn.functional.conv_transpose3d(x[0], x[1], strides: window.Strides, dilation: window.Dilations, groups: groups),
            _ => throw LibTorchGapException.Lacking("ConvTranspose over more than three axes"),
        };
        var cut = Padding.Constant(whole, [.. window.Before.Select(pad => -pad)], [.. window.After.Select(pad => -pad)]);
        return x.Has(2) ? cut + x[2].reshape([-1, .. window.Kernel.Select(_ => 1L)]) : cut;
    }
}
