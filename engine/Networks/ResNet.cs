using Certify.Core;
using Certify.Core.Options;
using TorchSharp.Modules;
using static TorchSharp.torch;

namespace Certify.Engine.Networks;

/// <summary>The residual networks of He et al. (2016), with projection shortcuts wherever the shape changes.</summary>
internal sealed record ResNet : ActivatedArchitecture
{
    [Option(
        "18, 34, 50, 101 or 152 for the ImageNet networks; any other 6n + 2, such as 20 or 110, for the CIFAR ones.", Min = 8, Max = 1202)]
    public int Depth { get; init; } = 20;

    [Option("The channels of the first stage: by default 16 in a CIFAR network and 64 in an ImageNet one.", Min = 1, Max = 256)]
    public int? Width { get; init; }

    public override bool AnySize => true;

    public override nn.Module<Tensor, Tensor> Build(Shape input, int outputs)
    {
        int[] stages = Depth switch
        {
            18 => [2, 2, 2, 2],
            34 or 50 => [3, 4, 6, 3],
            101 => [3, 4, 23, 3],
            152 => [3, 8, 36, 3],
            _ when Depth % 6 == 2 => [Depth / 6, Depth / 6, Depth / 6],
            _ => throw new InputException(
                $"There is no ResNet of depth {Depth}. Use 18, 34, 50, 101, 152, or 6n + 2 such as 20, 56 or 110."),
        };
        var imageNet = stages.Length == 4;
        var expansion = imageNet && Depth >= 50 ? 4 : 1;
        var width = Width ?? (imageNet ? 64 : 16);

        // The ImageNet stem quarters the image, which would leave too little of a small one.
        List<nn.Module<Tensor, Tensor>> layers = imageNet && Math.Min(input.Height, input.Width) > 64
            ? [.. Convolve(input.Channels, width, 7, 2), Activate(), nn.MaxPool2d(3, 2, 1)]
            : [.. Convolve(input.Channels, width, 3, 1), Activate()];
        var channels = width;
        foreach (var (stage, blocks) in stages.Index())
        {
            for (var block = 0; block < blocks; block++)
            {
                layers.AddRange(Unit(channels, width << stage, expansion, stride: stage > 0 && block == 0 ? 2 : 1), Activate());
                channels = (width << stage) * expansion;
            }
        }

        return nn.Sequential([.. layers, nn.AdaptiveAvgPool2d(1), nn.Flatten(), Dense(channels, outputs)]);
    }

    private static nn.Module<Tensor, Tensor>[] Convolve(int inputs, int outputs, int kernel, int stride) =>
        [nn.Conv2d(inputs, outputs, kernel, stride, padding: kernel / 2, bias: false), nn.BatchNorm2d(outputs)];

    private Residual Unit(int inputs, int width, int expansion, int stride)
    {
        var outputs = width * expansion;
        nn.Module<Tensor, Tensor>[] body = expansion == 1
            ? [.. Convolve(inputs, width, 3, stride), Activate(), .. Convolve(width, outputs, 3, 1)]
            : [
                .. Convolve(inputs, width, 1, 1), Activate(),
                .. Convolve(width, width, 3, stride), Activate(),
                .. Convolve(width, outputs, 1, 1),
            ];

        // A unit that starts near the identity lets deep networks train at the full rate (Goyal et al., 2017).
        nn.init.constant_(((BatchNorm2d)body[^1]).weight, 0.1);
        return new Residual(
            nn.Sequential(body), stride == 1 && inputs == outputs ? null : nn.Sequential(Convolve(inputs, outputs, 1, stride)));
    }
}
