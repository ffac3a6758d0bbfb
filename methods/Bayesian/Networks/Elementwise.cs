using Certify.Engine;
using static TorchSharp.torch;

namespace Certify.Methods.Bayesian.Networks;

/// <summary>For each unit, slope × input + intercept. No slope is negative.</summary>
internal readonly record struct Line(Tensor Slope, Tensor Intercept);

/// <summary>A rising function of each value alone.</summary>
internal abstract record Elementwise(Shape Input) : Monotone(Input, Input)
{
    /// <summary>Lines that lie below and above the function between these inputs, up to rounding.</summary>
    public abstract (Line Below, Line Above) Enclose(Tensor lower, Tensor upper);
}

internal sealed record Relu(Shape Input) : Elementwise(Input)
{
    public override bool IsExact => true;

    public override Tensor Apply(Tensor values) => values.relu();

    /// <summary>Across zero: the chord above, and below whichever piece of the function covers more of the interval.</summary>
    public override (Line Below, Line Above) Enclose(Tensor lower, Tensor upper)
    {
        var (left, right) = (lower.clamp_max(0), upper.clamp_min(0));
        var chord = right / (right - left).clamp_min(double.Epsilon);

        // Taken at both ends, the intercept is valid however the slope was rounded.
        var intercept = maximum(lower.relu() - (chord * lower), right - (chord * upper));
        return (new Line((upper + lower).gt(0).to(lower.dtype), zeros_like(lower)), new Line(chord, intercept));
    }
}

/// <summary>The hyperbolic tangent, or the logistic sigmoid.</summary>
internal sealed record Squash(Shape Input, bool Logistic) : Elementwise(Input)
{
    public override Tensor Apply(Tensor values) => Logistic ? values.sigmoid() : values.tanh();

    /// <summary>The derivative is least at an end. Less a line of that slope the function still rises, so its ends bound it.</summary>
    public override (Line Below, Line Above) Enclose(Tensor lower, Tensor upper)
    {
        var (first, last) = (Apply(lower), Apply(upper));
        var slope = minimum(Derivative(first), Derivative(last)).clamp_min(0);
        return (new Line(slope, first - (slope * lower)), new Line(slope, last - (slope * upper)));

        Tensor Derivative(Tensor output) => Logistic ? output * (1.0 - output) : 1.0 - output.square();
    }
}

/// <summary>A fixed change of units: value × factor + shift, with positive factors.</summary>
internal sealed record Rescale(Shape Input, double[] Factors, double[] Shifts) : Elementwise(Input)
{
    public override double Gain { get; } = Factors.Max();

    public override Tensor Apply(Tensor values) => (values * Like(Factors, values)) + Like(Shifts, values);

    public override (Line Below, Line Above) Enclose(Tensor lower, Tensor upper)
    {
        var line = new Line(Like(Factors, lower), Like(Shifts, lower));
        return (line, line);
    }

    private static Tensor Like(double[] numbers, Tensor other) => tensor(numbers).reshape(1, 1, -1).to(other.dtype, other.device);
}
