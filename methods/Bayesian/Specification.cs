using Certify.Core;
using Certify.Methods.Bayesian.Propagation;
using Certify.Methods.Shared.Bounds;
using static TorchSharp.torch;

namespace Certify.Methods.Bayesian;

/// <summary>What the bounds say of one box of weights over a box of inputs.</summary>
/// <param name="Safe">Every network in it is safe at every input.</param>
/// <param name="Unsafe">Every network in it is unsafe at every input.</param>
/// <param name="Lower">With <paramref name="Upper"/>, bounds on each class's softmax, or on the one output.</param>
internal sealed record BoxBounds(bool Safe, bool Unsafe, double[] Lower, double[] Upper);

/// <summary>The outputs that count as safe.</summary>
internal abstract class Specification
{
    /// <summary>One result for each box.</summary>
    /// <exception cref="ItemFailedException">A bound is not finite.</exception>
    public abstract IReadOnlyList<BoxBounds> Judge(NetworkBounds bounds);

    /// <summary>B×1×1, from B×1×C outputs: above 0 where they are unsafe.</summary>
    public abstract Tensor Violation(Tensor outputs);

    /// <exception cref="ItemFailedException">A value is not finite.</exception>
    public static double[][] Rows(Tensor values) =>
        values.contiguous().cpu().data<double>().ToArray() is var all && Array.TrueForAll(all, double.IsFinite)
            ? [.. all.Chunk((int)values.shape[2])]
            : throw new ItemFailedException("The network's outputs or their bounds are NaN or infinite.");
}

/// <summary>One class's logit is above every other. A tie is neither safe nor unsafe.</summary>
internal sealed class ClassSpecification(int label) : Specification
{
    public override IReadOnlyList<BoxBounds> Judge(NetworkBounds bounds)
    {
        var gaps = bounds.RelativeTo(label);
        var (logitsLow, logitsHigh) = (Rows(bounds.Last.Lower), Rows(bounds.Last.Upper));
        var (gapsLow, gapsHigh) = (Rows(gaps.Lower), Rows(gaps.Upper));
        return [.. gapsLow.Select((low, box) => new BoxBounds(
            gapsHigh[box].Count(gap => gap < 0) == low.Length - 1,
            Array.Exists(low, gap => gap > 0),
            [.. SoftmaxBounds.Lower(logitsLow[box], logitsHigh[box]).Zip(SoftmaxBounds.Lower(low, gapsHigh[box]), Math.Max)],
            [.. SoftmaxBounds.Upper(logitsLow[box], logitsHigh[box]).Zip(SoftmaxBounds.Upper(low, gapsHigh[box]), Math.Min)]))];
    }

    public override Tensor Violation(Tensor outputs)
    {
        var own = arange(outputs.shape[2], device: outputs.device).eq(label);
        return outputs.masked_fill(own, double.NegativeInfinity).amax([2], keepdim: true) - outputs.narrow(2, label, 1);
    }
}

/// <summary>The output lies within a tolerance of a value.</summary>
internal sealed class ValueSpecification(double value, double tolerance) : Specification
{
    private readonly double _doubt = (Math.Abs(value) + tolerance) * Interval.Rounding(0);

    /// <summary>Whether all of an interval is safe.</summary>
    public bool Admits(double? lower, double? upper) => lower >= value - tolerance + _doubt && upper <= value + tolerance - _doubt;

    public override IReadOnlyList<BoxBounds> Judge(NetworkBounds bounds)
    {
        var output = bounds.Refined();
        return [.. Rows(output.Lower).Zip(Rows(output.Upper), (lower, upper) => new BoxBounds(
            Admits(lower[0], upper[0]), lower[0] > value + tolerance + _doubt || upper[0] < value - tolerance - _doubt, lower, upper))];
    }

    public override Tensor Violation(Tensor outputs) => (outputs - value).abs() - tolerance;
}
