using Certify.Engine;
using static TorchSharp.torch;

namespace Certify.Methods.Bayesian.Networks;

/// <summary>
/// A step of a feed-forward network, apart from its weights. Values are B×S×F: for each of B networks, S rows of F flattened values.
/// Weights are B×D: a layer after another, each with its matrix row by row and then its biases. Where B is 1, all share the one.
/// </summary>
internal abstract record Layer(Shape Input, Shape Output)
{
    public abstract Tensor Apply(Tensor weights, Tensor values);

    protected static Tensor AsImages(Tensor values, Shape shape) => values.reshape(-1, shape.Channels, shape.Height, shape.Width);

    protected static Tensor AsRows(Tensor images, Tensor like) => images.reshape(like.shape[0], like.shape[1], -1);
}

/// <summary>
/// A layer without weights whose outputs never fall as an input rises, so that it maps a box's corners to a box's corners.
/// </summary>
internal abstract record Monotone(Shape Input, Shape Output) : Layer(Input, Output)
{
    /// <summary>The most that an output moves for each unit that the inputs do.</summary>
    public virtual double Gain => 1;

    /// <summary>Whether it only selects among its inputs and zero, and so never rounds.</summary>
    public virtual bool IsExact => false;

    public abstract Tensor Apply(Tensor values);

    public sealed override Tensor Apply(Tensor weights, Tensor values) => Apply(values);
}

/// <summary>The largest or the mean value of each square window. Windows do not overlap, and a remainder at the edge is dropped.</summary>
internal sealed record Pool(Shape Input, int Side, bool Largest)
    : Monotone(Input, new Shape(Input.Channels, Input.Height / Side, Input.Width / Side))
{
    public override bool IsExact => Largest;

    public override Tensor Apply(Tensor values)
    {
        var (images, window) = (AsImages(values, Input), new long[] { Side, Side });
        return AsRows(
            Largest ? nn.functional.max_pool2d(images, window, window) : nn.functional.avg_pool2d(images, window, window), values);
    }

    /// <summary>For the mean: the coefficients of the inputs, given those of the outputs.</summary>
    public Tensor Transposed(Tensor coefficients)
    {
        var spread = AsImages(coefficients, Output).repeat_interleave(Side, 2).repeat_interleave(Side, 3) / (double)(Side * Side);
        return AsRows(nn.functional.pad(spread, [0, Input.Width % Side, 0, Input.Height % Side]), coefficients);
    }
}
