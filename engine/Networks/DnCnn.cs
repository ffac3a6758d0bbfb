using Certify.Core.Options;
using static TorchSharp.torch;

namespace Certify.Engine.Networks;

/// <summary>The denoiser of Zhang et al. (2017): convolutions estimate a correction, which is added to the noisy pixels.</summary>
internal sealed record DnCnn : ActivatedArchitecture
{
    [Option("The number of convolutions; the paper has 17.", Min = 2, Max = 64)]
    public int Depth { get; init; } = 6;

    [Option("The channels of each hidden convolution; the paper has 64.", Min = 1, Max = 512)]
    public int Width { get; init; } = 24;

    public override bool Normalises => false;

    public override bool AnySize => true;

    public override nn.Module<Tensor, Tensor> Build(Shape input, int outputs)
    {
        List<nn.Module<Tensor, Tensor>> layers = [nn.Conv2d(input.Channels, Width, 3, padding: 1), Activate()];
        for (var layer = 2; layer < Depth; layer++)
        {
            layers.AddRange(nn.Conv2d(Width, Width, 3, padding: 1, bias: false), nn.BatchNorm2d(Width), Activate());
        }

        return new Residual(nn.Sequential([.. layers, nn.Conv2d(Width, input.Channels, 3, padding: 1)]));
    }
}
