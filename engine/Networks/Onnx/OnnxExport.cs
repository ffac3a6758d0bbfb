using TorchSharp;
using TorchSharp.Modules;
using static TorchSharp.torch;

namespace Certify.Engine.Networks.Onnx;

/// <summary>
/// Turns a built-in network into an ONNX model in memory. ONNX Runtime then folds batch norm into the convolutions, fuses activations
/// and sums, and packs the weights, none of which libtorch does for a module run layer by layer.
/// </summary>
internal static class OnnxExport
{
    /// <summary>The network in evaluation mode, or null if one of its layers has no ONNX form.</summary>
    public static byte[]? Of(Network network)
    {
        using var scope = NewDisposeScope();
        var graph = new LayerWriter();
        var output = graph.Layer(network, LayerWriter.InputName);
        return graph.Complete ? graph.ToModel(network.Input, network.Architecture.AnySize, output) : null;
    }

    /// <summary>Adds one layer's nodes and returns the name of its output, or null for a layer with no ONNX form.</summary>
    public static string? Translate(LayerWriter graph, nn.Module layer, string x) => layer switch
    {
        IOnnxLayer own => own.Export(graph, x),
        Sequential sequence => sequence.children().Aggregate(x, (input, child) => graph.Layer(child, input)),
        Identity or Dropout or Dropout2d => x,
        ReLU => graph.Node("Relu", [x]),
        Sigmoid => graph.Node("Sigmoid", [x]),
        Softplus softplus => Softplus(graph, x, graph.Constant(tensor((float)softplus.beta))),
        Flatten { start_dim: 1, end_dim: -1 } => graph.Node("Flatten", [x]),
        Linear dense => Dense(graph, x, dense),
        Convolution { transposed: false, padding_mode: PaddingModes.Zeros, padding_type: null, padding: { } padding } convolution =>
            graph.Node(
                "Conv",
                [x, .. Constants(graph, convolution.weight, convolution.bias)],
                ("strides", convolution.stride),
                ("pads", BothSides(padding)),
                ("dilations", convolution.dilation),
                ("group", convolution.groups)),
        BatchNorm { affine: true, track_running_stats: true } norm => graph.Node(
            "BatchNormalization",
            [x, .. Constants(graph, norm.weight, norm.bias, norm.running_mean, norm.running_var)],
            ("epsilon", (float)norm.eps)),
        MaxPool2d { ceil_mode: false, dilation: null or [1, 1] } pool => graph.Node(
            "MaxPool",
            [x],
            ("kernel_shape", pool.kernel_size),
            ("strides", pool.stride ?? pool.kernel_size),
            ("pads", BothSides(pool.padding ?? [0, 0]))),
        AdaptiveAvgPool2d { output_size: [1, 1] } => graph.Node("GlobalAveragePool", [x]),
        AdaptiveMaxPool2d { output_size: [1, 1] } => graph.Node("GlobalMaxPool", [x]),
        _ => null,
    };

    private static string Softplus(LayerWriter graph, string x, string beta) =>
        graph.Node("Div", [graph.Node("Softplus", [graph.Node("Mul", [x, beta])]), beta]);

    private static string Dense(LayerWriter graph, string x, Linear dense)
    {
        var product = graph.Node("MatMul", [x, graph.Constant(dense.weight.t())]);
        return dense.bias is null ? product : graph.Node("Add", [product, graph.Constant(dense.bias)]);
    }

    private static IEnumerable<string> Constants(LayerWriter graph, params Tensor?[] values) =>
        values.OfType<Tensor>().Select(graph.Constant);

    private static long[] BothSides(long[] padding) => [.. padding, .. padding];
}
