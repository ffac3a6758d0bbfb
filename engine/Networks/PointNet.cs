using Certify.Core.Options;
using static TorchSharp.torch;

namespace Certify.Engine.Networks;

/// <summary>
/// PointNet without its alignment networks (Qi et al., 2017): the same layers for each point, whose coordinates are the channels,
/// then the maximum over the points, which no reordering changes.
/// </summary>
internal sealed record PointNet : Architecture
{
    [Option("Units of the first layer; the next have twice and four times as many.", Min = 1, Max = 1024)]
    public int Width { get; init; } = 32;

    public override bool Normalises => false;

    public override bool AnySize => true;

    public override nn.Module<Tensor, Tensor> Build(Shape input, int outputs) => nn.Sequential(
        nn.Conv2d(input.Channels, Width, 1),
        nn.ReLU(),
        nn.Conv2d(Width, 2 * Width, 1),
        nn.ReLU(),
        nn.Conv2d(2 * Width, 4 * Width, 1),
        nn.AdaptiveMaxPool2d([1, 1]),
        nn.Flatten(),
        Dense(4 * Width, 2 * Width),
        nn.ReLU(),
        Dense(2 * Width, outputs));
}
