using static TorchSharp.torch;

namespace Certify.Engine.Models.OnnxTorch.Operators;

internal static class Products
{
    public static Dictionary<string, Operator> All => new()
    {
        ["MatMul"] = new(x => x[0].matmul(x[1])),
        ["Gemm"] = new(Gemm, "alpha", "beta", "transA", "transB"),
        ["Einsum"] = new(x => einsum(x.Node.Text("equation", ""), x.Tensors), "equation"),
    };

    private static Tensor Gemm(NodeCall x)
    {
        var left = x.Flag("transA") ? x[0].t() : x[0];
        var right = x.Flag("transB") ? x[1].t() : x[1];
        var alpha = x.Node.Float("alpha", 1);
        return x.Has(2) ? x[2].addmm(left, right, x.Node.Float("beta", 1), alpha) : (left.mm(right) * alpha).to(left.dtype);
    }
}
