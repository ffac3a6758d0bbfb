using Certify.Core.Options;
using static TorchSharp.torch;

namespace Certify.Engine.Networks;

/// <summary>
/// PointNet's segmentation network without its alignment networks (Qi et al., 2017): each point's class follows from its own features
/// and from the maximum of all points' features.
/// </summary>
internal sealed record PointNetParts : Architecture
{
    [Option("Units of the first layer; the others have twice and four times as many.", Min = 1, Max = 1024)]
    public int Width { get; init; } = 32;

    public override string Task => SegmentationTask;

    public override bool Normalises => false;

    public override bool AnySize => true;

    // Adding two projections is the same as projecting the joined features, without a copy of the global ones for each point.
    public override nn.Module<Tensor, Tensor> Build(Shape input, int outputs) => nn.Sequential(
    [
        .. Layer(input.Channels, Width),
        .. Layer(Width, 2 * Width),
        new Residual(
            nn.Sequential([.. Layer(2 * Width, 4 * Width), nn.AdaptiveMaxPool2d([1, 1]), nn.Conv2d(4 * Width, 2 * Width, 1)]),
            nn.Conv2d(2 * Width, 2 * Width, 1)),
        nn.ReLU(),
        .. Layer(2 * Width, 2 * Width),
        nn.Conv2d(2 * Width, outputs, 1),
    ]);

    private static nn.Module<Tensor, Tensor>[] Layer(int inputs, int outputs) =>
        [nn.Conv2d(inputs, outputs, 1, bias: false), nn.BatchNorm2d(outputs), nn.ReLU()];
}
