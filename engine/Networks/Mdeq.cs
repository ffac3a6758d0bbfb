using Certify.Core;
using Certify.Core.Options;
using static TorchSharp.torch;

namespace Certify.Engine.Networks;

/// <summary>A multiscale deep equilibrium network, after Bai, Koltun and Kolter (2020).</summary>
internal sealed record Mdeq : Architecture
{
    private const int MaxScales = 6;
    private const long MaxState = 1 << 24;

    [Option("The channels of each scale; a scale has half the side of the one before.", Min = 2, Max = 1024)]
    public IReadOnlyList<int> Channels { get; init; } = [16, 32];

    [Option("How often the injection halves the image before the first scale.", Min = 0, Max = 5)]
    public int Downsample { get; init; } = 2;

    [Option("The hidden units of the head.", Min = 1, Max = 8192)]
    public int Hidden { get; init; } = 64;

    public override nn.Module<Tensor, Tensor> Build(Shape input, int outputs)
    {
        if (Channels.Count is 0 or > MaxScales)
        {
            throw new InputException($"architecture.channels lists {Channels.Count} scales. Give from 1 to {MaxScales}, such as [16, 32].");
        }

        static int Halve(int side, int times) => ((side - 1) >> times) + 1;

        Shape[] scales =
        [
            .. Channels.Select((channels, scale) =>
                new Shape(channels, Halve(input.Height, Downsample + scale), Halve(input.Width, Downsample + scale))),
        ];
        if (scales.Sum(scale => (long)scale.Channels * scale.Pixels) is > MaxState and var state)
        {
            throw new InputException(
                $"architecture needs a state of {state:N0} values an input, and the limit is {MaxState:N0}. "
                + "Raise architecture.downsample, or use fewer channels.");
        }

        var (stem, channels) = (new List<nn.Module<Tensor, Tensor>>(), input.Channels);
        for (var layer = 0; layer < Math.Max(2, Downsample); layer++)
        {
            stem.AddRange(MultiscaleCell.Convolve(channels, Channels[0], 3, layer < Downsample ? 2 : 1), nn.ReLU(inplace: true));
            channels = Channels[0];
        }

        var pooled = new Shape(Channels.Sum(), Math.Min(4, scales[^1].Height), Math.Min(4, scales[^1].Width));
        return new MultiscaleEquilibrium(
            nn.Sequential([.. stem[..^1], MultiscaleCell.Normalise(channels)]),
            scales,
            pooled,
            nn.Sequential(nn.Flatten(), Dense(pooled.Length, Hidden), nn.ReLU(inplace: true), Dense(Hidden, outputs)));
    }
}
