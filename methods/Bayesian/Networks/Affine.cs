using Certify.Engine;
using static TorchSharp.torch;

namespace Certify.Methods.Bayesian.Networks;

/// <summary>A convolution's kernel, stride and zero padding, each as height and width.</summary>
internal sealed record Window((long, long) Kernel, (long, long) Stride, (long, long) Padding);

/// <summary>
/// A dense layer or a convolution. Either is a matrix with a row for each output channel. In double precision a convolution is done as
/// a product with that matrix, because the bounds on rounding do not hold for the FFT and Winograd forms that a library may choose.
/// </summary>
/// <param name="Offset">Where its weights start among the network's.</param>
/// <param name="Window">Null for a dense layer.</param>
internal sealed record Affine(Shape Input, Shape Output, int Offset, Window? Window) : Layer(Input, Output)
{
    public int FanIn => Window is { Kernel: var (height, width) } ? (int)(Input.Channels * height * width) : Input.Length;

    /// <summary>Weights and biases.</summary>
    public int Count => Output.Channels * (FanIn + 1);

    /// <summary>The multiplications of one pass.</summary>
    public long Products => (long)Output.Length * FanIn;

    /// <summary>B × channels × <see cref="FanIn"/>.</summary>
    public Tensor Matrix(Tensor weights) => weights.narrow(1, Offset, Output.Channels * FanIn).reshape(-1, Output.Channels, FanIn);

    /// <summary>B×1×F: the bias of each output.</summary>
    public Tensor Bias(Tensor weights) =>
        weights.narrow(1, Offset + (Output.Channels * FanIn), Output.Channels).unsqueeze(2).expand(-1, -1, Output.Pixels)
            .reshape(-1, 1, Output.Length);

    public override Tensor Apply(Tensor weights, Tensor values) => Times(Matrix(weights), values) + Bias(weights);

    /// <summary>The layer without its biases.</summary>
    public Tensor Times(Tensor matrix, Tensor values) => Window switch
    {
        null => values.matmul(matrix.transpose(1, 2)),
        var ((height, width), (down, across), (top, left)) when values.dtype == ScalarType.Float32 && matrix.shape[0] == 1 => AsRows(
            nn.functional.conv2d(
                AsImages(values, Input), matrix.reshape(-1, Input.Channels, height, width), null, [down, across], [top, left]),
            values),
        _ => matrix.unsqueeze(1).matmul(Patches(values)).flatten(2),
    };

    /// <summary>The coefficients of the inputs, given those of the outputs.</summary>
    public Tensor Transposed(Tensor matrix, Tensor coefficients)
    {
        if (Window is null)
        {
            return coefficients.matmul(matrix);
        }

        var maps = coefficients.reshape(coefficients.shape[0], -1, Output.Channels, Output.Pixels);
        var patches = matrix.transpose(1, 2).unsqueeze(1).matmul(maps);
        var images = nn.functional.fold(
            patches.flatten(0, 1), (Input.Height, Input.Width), Window.Kernel, padding: Window.Padding, stride: Window.Stride);
        return AsRows(images, patches);
    }

    /// <summary>B × S × <see cref="FanIn"/> × positions: what the matrix multiplies.</summary>
    public Tensor Patches(Tensor values) => Window is null
        ? values.unsqueeze(3)
        : nn.functional.unfold(AsImages(values, Input), Window.Kernel, padding: Window.Padding, stride: Window.Stride)
            .reshape(values.shape[0], values.shape[1], FanIn, Output.Pixels);
}
