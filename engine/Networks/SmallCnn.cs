using Certify.Core.Options;
using static TorchSharp.torch;

namespace Certify.Engine.Networks;

/// <summary>
/// Strided convolutions that halve the image, at least twice and until it is 8 pixels a side at most, then two dense layers.
/// </summary>
internal sealed record SmallCnn : ActivatedArchitecture
{
    [Option("The channels of the first convolution. Each later one has twice as many, up to four times this.", Min = 1, Max = 512)]
    public int Width { get; init; } = 16;

    [Option("The units of the hidden dense layer.", Min = 1, Max = 16384)]
    public int Hidden { get; init; } = 128;

    public override nn.Module<Tensor, Tensor> Build(Shape input, int outputs)
    {
        List<nn.Module<Tensor, Tensor>> layers = [];
        var map = input;
        for (var stage = 0; stage < 2 || Math.Max(map.Height, map.Width) > 8; stage++)
        {
            var channels = Width << Math.Min(stage, 2);
            var kernel = Math.Min(map.Height, map.Width) > 1 ? 4 : 3;
            layers.AddRange(nn.Conv2d(map.Channels, channels, kernel, stride: 2, padding: 1), Activate());
            map = new Shape(channels, ((map.Height + 2 - kernel) / 2) + 1, ((map.Width + 2 - kernel) / 2) + 1);
        }

        return nn.Sequential([.. layers, nn.Flatten(), Dense(map.Length, Hidden), Activate(), Dense(Hidden, outputs)]);
    }
}
