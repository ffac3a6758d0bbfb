using Certify.Core;
using Certify.Core.Options;
using static TorchSharp.torch;

namespace Certify.Engine.Networks;

/// <summary>
/// The region scorer of Metzen and Yatsura (2021, Appendix A.1): a 3×3 stem and residual blocks of mostly 1×1 convolutions, with
/// logits for every cell and no pooling. Each path of a block has one 3×3 convolution at most.
/// </summary>
internal sealed record BagNet : Architecture
{
    [Option("The side, in pixels, of what one cell reads. Blocks get a 3×3 kernel until it is met.", Min = 3, Max = 255)]
    public int ReceptiveField { get; init; } = 7;

    [Option("Residual blocks.", Min = 1, Max = 64)]
    public int Blocks { get; init; } = 3;

    [Option("The channels of every block, or a list with those of each; the last goes on for the rest.", Min = 1, Max = 2048)]
    public IReadOnlyList<int> Width { get; init; } = [32];

    [Option("The stride of the first block, or a list with those of the first ones; the rest have 1.", Min = 1, Max = 4)]
    public IReadOnlyList<int> Stride { get; init; } = [1];

    [Option("Shake-shake regularisation: two paths a block, mixed at random in training.")]
    public bool Shake { get; init; }

    [Option("Gives each cell a learnt bias, so that it knows where it lies. It suits centred objects, and fixes the input's size.")]
    public bool Positions { get; init; }

    public override bool AnySize => !Positions;

    public override nn.Module<Tensor, Tensor> Build(Shape input, int outputs)
    {
        if (Width.Count == 0 || Width.Count > Blocks || Stride.Count > Blocks)
        {
            throw new InputException(
                $"architecture.width needs 1 to {Blocks} values, and stride at most {Blocks}: there are {Blocks} blocks.");
        }

        var (kernels, map) = (Kernels(), input with { Channels = Width[0] });
        List<nn.Module<Tensor, Tensor>> layers = [.. Convolve(input.Channels, map.Channels, 3, 1), nn.ReLU(inplace: true)];
        for (var block = 0; block < Blocks; block++)
        {
            var (width, stride) = (Width[Math.Min(block, Width.Count - 1)], StrideOf(block));
            layers.Add(Unit(map.Channels, width, kernels[block], stride));
            map = new Shape(width, ((map.Height - 1) / stride) + 1, ((map.Width - 1) / stride) + 1);
            layers.AddRange(Positions && block == 0 ? [new CellBias(map), nn.ReLU(inplace: true)] : [nn.ReLU(inplace: true)]);
        }

        return nn.Sequential([.. layers, nn.Conv2d(map.Channels, outputs, 1)]);
    }

    private int StrideOf(int block) => block < Stride.Count ? Stride[block] : 1;

    private int[] Kernels()
    {
        var kernels = Enumerable.Repeat(1, Blocks).ToArray();
        List<double> fields = [3];
        foreach (var block in Enumerable.Range(0, Blocks).OrderBy(block => block % 2))
        {
            kernels[block] = fields[^1] < ReceptiveField ? 3 : 1;
            fields.Add(fields[^1] + Enumerable.Range(0, block).Aggregate(2.0, (growth, earlier) => growth * StrideOf(earlier)));
        }

        return fields.Contains(ReceptiveField)
            ? kernels
            : throw new InputException(
                $"architecture.receptive_field = {ReceptiveField} cannot be built from {Blocks} blocks with these strides. "
                + $"Use one of {string.Join(", ", fields)}, or change blocks.");
    }

    private static nn.Module<Tensor, Tensor>[] Convolve(int inputs, int outputs, int kernel, int stride) =>
        [nn.Conv2d(inputs, outputs, kernel, stride, padding: kernel / 2, bias: false), nn.BatchNorm2d(outputs)];

    private Residual Unit(int inputs, int outputs, int kernel, int stride)
    {
        nn.Module<Tensor, Tensor> Path(bool kernelFirst) => nn.Sequential(
        [
            .. kernelFirst ? Convolve(inputs, outputs, kernel, stride) : Convolve(inputs, outputs, 1, 1),
            nn.ReLU(inplace: true),
            .. kernelFirst ? Convolve(outputs, outputs, 1, 1) : Convolve(outputs, outputs, kernel, stride),
        ]);

        return new Residual(
            Shake ? new ShakeShake(Path(kernelFirst: true), Path(kernelFirst: false)) : Path(kernelFirst: true),
            stride == 1 && inputs == outputs ? null : nn.Sequential(Convolve(inputs, outputs, 1, stride)));
    }
}
