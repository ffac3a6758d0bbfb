using Certify.Engine.Lanes.Kernels;

namespace Certify.Engine.Lanes;

/// <summary>What one step of a network computes.</summary>
internal abstract record Layer(FeatureMap Output)
{
    public abstract IEnumerable<FeatureMap> Inputs { get; }

    /// <summary>How far it reads past the edges of its first input.</summary>
    public virtual int Border => 0;

    /// <summary>An input that the output may overwrite, as each of its values is read only to make the one in the same place.</summary>
    public virtual FeatureMap? Overwritable => null;

    /// <summary>The code that computes it, once its maps have their places.</summary>
    public abstract IKernel Compile();
}

/// <summary>How a window slides along one axis.</summary>
/// <param name="Padding">The zeros before the first pixel. Those after the last follow from the output's size.</param>
internal readonly record struct Slide(int Size, int Stride = 1, int Padding = 0, int Dilation = 1)
{
    public int Span => checked(((Size - 1) * Dilation) + 1);

    public int First(int output) => (output * Stride) - Padding;

    public int Overhang(int inputs, int outputs) => Math.Max(Padding, First(outputs - 1) + Span - inputs);
}

/// <summary>A weighted sum of inputs plus a bias, plus any residual, through any ReLU.</summary>
/// <param name="Weights">By output channel first.</param>
internal abstract record AffineLayer(FeatureMap Input, FeatureMap Output, float[] Weights, float[] Bias) : Layer(Output)
{
    public FeatureMap? Residual { get; init; }

    public bool Relu { get; init; }

    public override IEnumerable<FeatureMap> Inputs => Residual is null ? [Input] : [Input, Residual];
}

/// <summary>A convolution. A dense layer is one on a map of one pixel.</summary>
/// <param name="Weights">By output channel, input channel, row and column.</param>
internal sealed record Convolution(FeatureMap Input, FeatureMap Output, Slide Rows, Slide Columns, float[] Weights, float[] Bias)
    : AffineLayer(Input, Output, Weights, Bias)
{
    /// <summary>With fewer channels or pixels, the transforms cost what they save. Stored sweeps' bits depend on this rule.</summary>
    public bool UsesWinograd => Rows is { Size: 3, Stride: 1, Dilation: 1 } && Columns is { Size: 3, Stride: 1, Dilation: 1 }
        && Input.Shape.Channels >= 8 && Output.Shape is { Height: >= 3, Width: >= 3 };

    public override int Border => Math.Max(
        Rows.Overhang(Input.Shape.Height, Computed(Output.Shape.Height)),
        Columns.Overhang(Input.Shape.Width, Computed(Output.Shape.Width)));

    public override FeatureMap? Overwritable => Residual == Input ? null : Residual;

    public override IKernel Compile() => UsesWinograd ? new WinogradKernel(this)
        : Input.Shape.Pixels == 1 && Output.Shape.Pixels == 1 && Rows.Size * Columns.Size == 1 && Border == 0 ? new DenseKernel(this)
        : new DirectKernel(this);

    private int Computed(int outputs) => UsesWinograd ? WinogradKernel.Tiles(outputs) * WinogradKernel.Tile : outputs;
}

/// <summary>Each value by itself, with one weight a channel.</summary>
internal sealed record Pointwise(FeatureMap Input, FeatureMap Output, float[] Weights, float[] Bias)
    : AffineLayer(Input, Output, Weights, Bias)
{
    public override FeatureMap Overwritable => Input;

    public override IKernel Compile() => new PointwiseKernel(this);
}

internal enum PoolingKind
{
    Max,

    /// <summary>The mean of the window's pixels that lie inside the map.</summary>
    Mean,

    /// <summary>The mean of the whole window, with zeros for padding.</summary>
    PaddedMean,
}

internal sealed record Pooling(FeatureMap Input, FeatureMap Output, Slide Rows, Slide Columns, PoolingKind Kind) : Layer(Output)
{
    public override IEnumerable<FeatureMap> Inputs => [Input];

    public override IKernel Compile() => new PoolingKernel(this);
}

/// <summary>A value of a map, by its index in channels-first order; without a map, a constant.</summary>
internal readonly record struct Source(FeatureMap? Map, int Index, double Constant = 0)
{
    public static Source Of(double constant) => new(null, 0, constant);
}

/// <summary>Any slicing, padding, joining or reordering: each value of the output, in channels-first order, is a copy.</summary>
internal sealed record Copy(Source[] Sources, FeatureMap Output) : Layer(Output)
{
    public override IEnumerable<FeatureMap> Inputs { get; } = [.. Sources.Select(source => source.Map).OfType<FeatureMap>().Distinct()];

    public override IKernel Compile() => new CopyKernel(this);
}
