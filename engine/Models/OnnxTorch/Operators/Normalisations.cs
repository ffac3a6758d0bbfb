using static TorchSharp.torch;

namespace Certify.Engine.Models.OnnxTorch.Operators;

internal static class Normalisations
{
    // ONNX's number for float32, in which libtorch takes the statistics of 16-bit inputs.
    private static readonly Dictionary<string, object[]> InFloat32 = new() { ["stash_type"] = [1L] };

    public static Dictionary<string, Operator> All => new()
    {
        ["BatchNormalization"] = new(Batch, "epsilon", "momentum") { Outputs = 1, Only = { ["training_mode"] = [0L], ["spatial"] = [1L] } },
        ["InstanceNormalization"] = new(x => nn.functional.group_norm(x[0], x[1].NumberOfElements, x[1], x[2], Epsilon(x)), "epsilon"),
        ["GroupNormalization"] = new(Group, "epsilon", "num_groups") { Only = InFloat32 },
        ["LayerNormalization"] = new(Layer, "axis", "epsilon") { Only = InFloat32 },
        ["RMSNormalization"] = new(RootMeanSquare, "axis", "epsilon") { Only = InFloat32 },
        ["LRN"] = new(LocalResponse, "alpha", "beta", "bias", "size"),
    };

    private static double Epsilon(NodeCall x) => x.Node.Float("epsilon", 1e-5f);

    private static long[] LastAxes(NodeCall x) => [.. Enumerable.Range(0, x.Rank(0)).Skip(x.Axis(-1)).Select(axis => (long)axis)];

    private static Tensor Batch(NodeCall x)
    {
        // Training needs at least two values of each channel for a variance.
        var learns = x.Module.training && x.Module.Statistics.Contains(x.Node.Input(3) ?? "")
            && x[0].NumberOfElements > x[3].NumberOfElements;

        // ONNX's momentum is the old value's share, and libtorch's the new one's.
        var momentum = 1 - x.Node.Float("momentum", 0.9f);
        Tensor Typed(int input) => x[input].to(x[0].dtype);
        return nn.functional.batch_norm(x[0], Typed(3), Typed(4), Typed(1), Typed(2), learns, momentum, Epsilon(x));
    }

    // Before opset 21, the scale and the bias were given for each group, and not for each channel.
    private static Tensor Group(NodeCall x)
    {
        var groups = x.Node.Int("num_groups", 0);
        x.Require(groups > 0 && x.Rank(0) > 1, "it needs groups of channels");
        Tensor PerChannel(Tensor values) => x.Node.Opset < 21 ? values.repeat_interleave(x.Dimensions(0)[1] / groups) : values;
        return nn.functional.group_norm(x[0], groups, PerChannel(x[1]), PerChannel(x[2]), Epsilon(x));
    }

    private static object[] Layer(NodeCall x)
    {
        var shape = x.Dimensions(0)[x.Axis(-1)..];
        var output = x.Dimensions(1).SequenceEqual(shape) && (!x.Has(2) || x.Dimensions(2).SequenceEqual(shape))
            ? nn.functional.layer_norm(x[0], shape, x[1], x.Optional(2), Epsilon(x))
            : (nn.functional.layer_norm(x[0], shape, eps: Epsilon(x)) * x[1]) + (x.Optional(2) ?? zeros_like(x[1]));
        if (x.Node.Outputs.Count == 1)
        {
            return [output];
        }

        var input = x[0].to(ScalarType.Float32);
        var mean = input.mean(LastAxes(x), keepdim: true);
        return [output, mean, InverseRootMeanSquare(x, input - mean)];
    }

    private static Tensor RootMeanSquare(NodeCall x) =>
        (x[0] * InverseRootMeanSquare(x, x[0].to(ScalarType.Float32))).to(x[1].dtype) * x[1];

    private static Tensor InverseRootMeanSquare(NodeCall x, Tensor values) =>
        (values.square().mean(LastAxes(x), keepdim: true) + Epsilon(x)).rsqrt();

    private static Tensor LocalResponse(NodeCall x)
    {
        var size = x.Node.Int("size", 0);
        var squares = Padding.Constant(x[0].square().transpose(1, -1), [(size - 1) / 2], [size / 2]);
        var means = squares.unfold(-1, size, 1).mean([-1]).transpose(1, -1);
        return x[0] / ((means * x.Node.Float("alpha", 1e-4f)) + x.Node.Float("bias", 1)).pow(x.Node.Float("beta", 0.75f));
    }
}
