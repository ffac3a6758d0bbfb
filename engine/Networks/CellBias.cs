using Certify.Engine.Networks.Onnx;
using static TorchSharp.torch;

namespace Certify.Engine.Networks;

/// <summary>Adds a learnt value to each channel of each cell. It reads no other cell, so it leaves the receptive field as it is.</summary>
internal sealed class CellBias : Block, IOnnxLayer
{
    public CellBias(Shape map)
    {
        // Neighbouring cells start alike, as waves across the map, so that what one learns serves the next.
        var down = linspace(0, 1, map.Height).reshape(1, 1, -1, 1) * randn(1, map.Channels, 1, 1);
        var across = linspace(0, 1, map.Width).reshape(1, 1, 1, -1) * randn(1, map.Channels, 1, 1);
        register_parameter("bias", nn.Parameter((((down + across) * 4) + (rand(1, map.Channels, 1, 1) * Math.Tau)).cos()));
    }

    public override Tensor forward(Tensor input) => input + get_parameter("bias")!;

    public string Export(LayerWriter graph, string input) => graph.Node("Add", [input, graph.Constant(get_parameter("bias")!)]);
}
