using Certify.Engine.Networks.Onnx;
using static TorchSharp.torch;

namespace Certify.Engine.Networks;

/// <summary>body(x) + shortcut(x), where a missing shortcut is the identity.</summary>
internal sealed class Residual : Block, IOnnxLayer
{
    private readonly nn.Module<Tensor, Tensor> _body;
    private readonly nn.Module<Tensor, Tensor>? _shortcut;

    public Residual(nn.Module<Tensor, Tensor> body, nn.Module<Tensor, Tensor>? shortcut = null)
    {
        _body = Add("body", body);
        _shortcut = shortcut is null ? null : Add("shortcut", shortcut);
    }

    public override Tensor forward(Tensor input)
    {
        using var changed = _body.call(input);
        using var projected = _shortcut?.call(input);
        return changed + (projected ?? input);
    }

    public string Export(LayerWriter graph, string input) =>
        graph.Node("Add", [graph.Layer(_body, input), _shortcut is null ? input : graph.Layer(_shortcut, input)]);
}
