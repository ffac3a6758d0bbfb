using Certify.Core;
using Certify.Engine.Data;
using Certify.Methods.Bayesian.Networks;
using Certify.Methods.Shared.Bounds;
using static TorchSharp.torch;

namespace Certify.Methods.Bayesian;

internal enum BoxUnit
{
    Data,
    Std,
}

/// <summary>The options that shape the attacker's box, alike in training and in certifying.</summary>
internal interface IBoxOptions
{
    BoxUnit Unit { get; }

    IReadOnlyList<double>? Widths { get; }

    bool? Clip { get; }
}

/// <summary>The attacker's box about any input.</summary>
/// <param name="Radii">Its half-width along each value.</param>
/// <param name="Clipped">Whether it stops at 0 and 1. An input that lies outside them stays in its own box.</param>
internal sealed record InputBox(double[] Radii, bool Clipped)
{
    // Data is held in single precision, and so lies within this share of the number in the user's file.
    private static readonly double Stored = Math.ScaleB(1, -23);

    public static bool IsClipped(IBoxOptions options, InputKind kind) => options.Clip ?? kind == InputKind.Pixels;

    /// <param name="key">The key that the options lie under.</param>
    /// <exception cref="InputException">The options do not fit the network.</exception>
    public static InputBox Of(double epsilon, IBoxOptions options, bool clipped, Layer first, string key)
    {
        var length = first.Input.Length;
        if (options.Widths is { Count: var count } && count != length)
        {
            throw new InputException($"{key}.widths lists {count} numbers, but an input has {length} values. Give one for each.");
        }

        var factors = options.Unit == BoxUnit.Data ? null : (first as Rescale)?.Factors ?? throw new InputException(
            $"{key}.unit = std needs a model that standardises its inputs. Set model.std, or give epsilon in the data's own units.");
        return new(
            [.. Enumerable.Range(0, length).Select(value => epsilon * (options.Widths?[value] ?? 1) / (factors?[value] ?? 1))], clipped);
    }

    /// <summary>The box about each row, as nearly as the rows' own precision gives it.</summary>
    /// <param name="share">Of the whole radius.</param>
    public Interval About(Tensor inputs, double share = 1)
    {
        var radii = tensor(Radii).to(inputs.dtype, inputs.device) * share;
        var (lower, upper) = (inputs - radii, inputs + radii);
        return Clipped
            ? new Interval(maximum(lower, inputs.clamp_max(0)), minimum(upper, inputs.clamp_min(1)))
            : new Interval(lower, upper);
    }

    /// <summary>How far <see cref="About"/> may lie from the exact box, in double precision.</summary>
    public Tensor Doubt(Tensor inputs) =>
        (inputs.abs() * Stored) + (tensor(Radii).to(inputs.device) * Interval.Rounding(0)) + float.Epsilon;
}
