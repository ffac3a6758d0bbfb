using Certify.Engine.Networks.Onnx;
using static TorchSharp.torch;

namespace Certify.Engine.Networks;

/// <summary>The mean of two paths. In training each batch mixes them at random, forwards and backwards apart (Gastaldi, 2017).</summary>
internal sealed class ShakeShake : Block, IOnnxLayer
{
    private readonly nn.Module<Tensor, Tensor> _first;
    private readonly nn.Module<Tensor, Tensor> _second;

    public ShakeShake(nn.Module<Tensor, Tensor> first, nn.Module<Tensor, Tensor> second) =>
        (_first, _second) = (Add("first", first), Add("second", second));

    public override Tensor forward(Tensor input)
    {
        using var scope = NewDisposeScope();
        var (first, second) = (_first.call(input), _second.call(input));
        if (!training)
        {
            return ((first + second) * 0.5).MoveToOuterDisposeScope();
        }

        var (shares, difference) = (rand(2, device: input.device), first - second);
        return (second + (difference * shares[1]) + (difference.detach() * (shares[0] - shares[1]))).MoveToOuterDisposeScope();
    }

    public string Export(LayerWriter graph, string input) =>
        graph.Node("Mul", [graph.Node("Add", [graph.Layer(_first, input), graph.Layer(_second, input)]), graph.Constant(tensor(0.5f))]);
}
