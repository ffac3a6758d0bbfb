using TorchSharp.Modules;
using static TorchSharp.torch;

namespace Certify.Engine.Models.OnnxTorch.Operators;

internal static class Activations
{
    // The constants of Klambauer et al. (2017), which ONNX takes as defaults.
    private const float SeluAlpha = 1.6732632f;
    private const float SeluGamma = 1.050701f;

    public static Dictionary<string, Operator> All => new()
    {
        ["Relu"] = new(x => x[0].relu()),
        ["LeakyRelu"] = new(x => x[0].leaky_relu(x.Node.Float("alpha", 0.01f)), "alpha"),
        ["PRelu"] = new(x => where(x[0].gt(0), x[0], x[0] * x[1])),
        ["ThresholdedRelu"] = new(x => x[0].masked_fill(x[0].le(x.Node.Float("alpha", 1)), 0), "alpha"),
        ["Elu"] = new(x => x[0].elu(x.Node.Float("alpha", 1)), "alpha"),
        ["Selu"] = new(x => x[0].elu(x.Node.Float("alpha", SeluAlpha)) * x.Node.Float("gamma", SeluGamma), "alpha", "gamma"),
        ["Celu"] = new(x => x[0].celu(x.Node.Float("alpha", 1)), "alpha"),
        ["Gelu"] = new(Gelu) { Only = { ["approximate"] = ["none", "tanh"] } },
        ["Sigmoid"] = new(x => x[0].sigmoid()),
        ["HardSigmoid"] = new(x => ((x[0] * x.Node.Float("alpha", 0.2f)) + x.Node.Float("beta", 0.5f)).clamp(0, 1), "alpha", "beta"),
        ["HardSwish"] = new(x => x[0].hardswish()),
        ["Swish"] = new(x => x[0] * (x[0] * x.Node.Float("alpha", 1)).sigmoid(), "alpha"),
        ["Tanh"] = new(x => x[0].tanh()),
        ["Softplus"] = new(x => x[0].softplus()),
        ["Softsign"] = new(x => x[0] / (x[0].abs() + 1)),
        ["Mish"] = new(x => x[0] * x[0].softplus().tanh()),
        ["Softmax"] = new(x => OverAxis(x, (values, axis) => values.softmax(axis)), "axis"),
        ["LogSoftmax"] = new(x => OverAxis(x, (values, axis) => values.log_softmax(axis)), "axis"),
        ["Dropout"] = new(Dropout, "ratio", "seed"),
    };

    private static Tensor Gelu(NodeCall x) => x.Node.Text("approximate", "none") == "tanh" ? x[0].gelu(GELU.Approximate.tanh) : x[0].gelu();

    // Before opset 13, all axes from the named one on counted as one.
    private static Tensor OverAxis(NodeCall x, Func<Tensor, long, Tensor> apply) =>
        x.Node.Opset < 13 ? apply(x[0].flatten(x.Axis(1)), -1).reshape(x.Dimensions(0)) : apply(x[0], x.Axis(-1));

    private static object[] Dropout(NodeCall x)
    {
        var ratio = x.Has(1) && x.Values(1) is [var given] ? given : x.Node.Float("ratio", 0.5f);
        if (ratio > 0 && x.Has(2) && x.Scalar(2) != 0)
        {
            throw LibTorchGapException.Lacking("Dropout in training mode");
        }

        var kept = ones(1, x.Node.Opset < 10 ? x[0].dtype : ScalarType.Bool, x.Device).squeeze().expand(x.Dimensions(0));
        return [x.Module.training ? nn.functional.dropout(x[0], ratio) : x[0], kept];
    }
}
