using Certify.Core.Options;
using Certify.Engine.Networks.Onnx;
using static TorchSharp.torch;

namespace Certify.Engine.Networks;

/// <summary>
/// A small U-Net (Ronneberger, Fischer and Brox, 2015) for images of any size. Each level halves the image, and what it finds is
/// resized and added to the level above. The scores come at half the input's resolution.
/// </summary>
internal record UNet : Architecture
{
    [Option("The channels of the first level. Each lower one has twice as many, up to four times this.", Min = 1, Max = 512)]
    public int Width { get; init; } = 16;

    [Option("The levels below the first. Each doubles how far the network sees.", Min = 1, Max = 8)]
    public int Depth { get; init; } = 3;

    public override string? Task => SegmentationTask;

    public override bool AnySize => true;

    public override nn.Module<Tensor, Tensor> Build(Shape input, int outputs) => Layers(input.Channels, outputs, stride: 2);

    protected nn.Module<Tensor, Tensor> Layers(int inputs, int outputs, int stride) =>
        nn.Sequential([.. Convolution(inputs, Width, stride), .. Level(0), nn.Conv2d(Width, outputs, 1)]);

    private static nn.Module<Tensor, Tensor>[] Convolution(int inputs, int outputs, int stride) =>
        [nn.Conv2d(inputs, outputs, 3, stride: stride, padding: 1, bias: false), nn.BatchNorm2d(outputs), nn.ReLU(inplace: true)];

    private nn.Module<Tensor, Tensor>[] Level(int level)
    {
        var (own, lower) = (Width << Math.Min(level, 2), Width << Math.Min(level + 1, 2));
        return level == Depth
            ? Convolution(own, own, 1)
            :
            [
                new Descent(nn.Sequential([.. Convolution(own, lower, 2), .. Level(level + 1), nn.Conv2d(lower, own, 1)])),
                .. Convolution(own, own, 1),
            ];
    }

    /// <summary>x + body(x), with the body's smaller answer resized to fit.</summary>
    private sealed class Descent : Block, IOnnxLayer
    {
        private readonly nn.Module<Tensor, Tensor> _body;

        public Descent(nn.Module<Tensor, Tensor> body) => _body = Add("body", body);

        public override Tensor forward(Tensor input)
        {
            using var small = _body.call(input);
            using var resized = nn.functional.interpolate(small, input.shape[2..], mode: InterpolationMode.Bilinear, align_corners: false);
            return input + resized;
        }

        public string Export(LayerWriter graph, string input) => graph.Node(
            "Add", [input, graph.Node("Resize", [graph.Layer(_body, input), "", "", graph.Node("Shape", [input])], ("mode", "linear"))]);
    }
}

/// <summary>A <see cref="UNet"/> from an image and a last channel that marks its hidden pixels to the whole image.</summary>
internal sealed record InpaintingUNet : UNet
{
    public override string? Task => null;

    public override bool Normalises => false;

    public override nn.Module<Tensor, Tensor> Build(Shape input, int outputs) =>
        Layers(input.Channels, Math.Max(1, input.Channels - 1), stride: 1);
}
