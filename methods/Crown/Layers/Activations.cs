using Certify.Methods.Shared.Bounds;

namespace Certify.Methods.Crown.Layers;

/// <summary>A rising function of each value alone, whose slope never exceeds 1.</summary>
internal abstract class Activation(int source, int size) : RisingLayer(source, size)
{
    public sealed override double Apply(int index, double[] inputs) => At(inputs[index]);

    public sealed override IEnumerable<int> Undecided(Ranges inputs) =>
        Enumerable.Range(0, Size).Where(index => !IsLinear(inputs.Lower[index], inputs.Upper[index]));

    /// <summary>On each side, the chord's slope or the slope at the centre, whichever leaves less area, moved until it touches.</summary>
    public override Relaxation Relax(int index, Ranges inputs)
    {
        var (lower, upper) = (inputs.Lower[index], inputs.Upper[index]);
        var centre = inputs.Centre(index);
        var chord = Touching(index, lower, upper, Chord(lower, upper));
        var tangent = Touching(index, lower, upper, Derivative(centre));
        return new Relaxation(
            Height(chord.Below) > Height(tangent.Below) ? chord.Below : tangent.Below,
            Height(chord.Above) < Height(tangent.Above) ? chord.Above : tangent.Above);

        double Height(Line line) => (line.Slope * centre) + line.Intercept;
    }

    protected abstract double At(double x);

    protected abstract double Derivative(double x);

    protected abstract bool IsLinear(double lower, double upper);

    /// <summary>The only two points at which the function less a line of this slope can turn.</summary>
    protected abstract (double, double) Turns(double slope);

    protected double Chord(double lower, double upper) => upper > lower ? Math.Clamp((At(upper) - At(lower)) / (upper - lower), 0, 1) : 0;

    /// <summary>
    /// The closest lines of any given slope. The function less such a line is extreme at an end or where it turns, so the lines are valid
    /// however the slope was rounded.
    /// </summary>
    protected Relaxation Touching(int index, double lower, double upper, double slope)
    {
        var (left, right) = Turns(slope);
        var (least, most) = (double.PositiveInfinity, double.NegativeInfinity);
        double Inside(double x) => Math.Min(Math.Max(x, lower), upper);
        foreach (var x in (ReadOnlySpan<double>)[lower, upper, Inside(left), Inside(right)])
        {
            var intercept = At(x) - (slope * x);
            least = Math.Min(least, intercept);
            most = Math.Max(most, intercept);
        }

        return new Relaxation(new Line(index, slope, least), new Line(index, slope, most));
    }
}

/// <summary>ReLU, or a leaky one.</summary>
/// <param name="leak">The slope below 0, from 0 to 1.</param>
internal sealed class Rectifier(int source, int size, double leak) : Activation(source, size)
{
    public override double Error => leak == 0 ? 0 : Interval.Rounding(0);

    /// <summary>Across 0: the chord above, and below whichever piece covers more of the interval (Zhang et al., 2018).</summary>
    public override Relaxation Relax(int index, Ranges inputs)
    {
        var (lower, upper) = (inputs.Lower[index], inputs.Upper[index]);
        var piece = new Line(index, Derivative(lower + upper), 0);
        return IsLinear(lower, upper)
            ? new Relaxation(piece, piece)
            : new Relaxation(piece, Touching(index, lower, upper, Chord(lower, upper)).Above, leak);
    }

    protected override double At(double x) => x > 0 ? x : leak * x;

    protected override double Derivative(double x) => x > 0 ? 1 : leak;

    protected override bool IsLinear(double lower, double upper) => lower >= 0 || upper <= 0;

    protected override (double, double) Turns(double slope) => (0, 0);
}

/// <summary>ONNX's <c>Clip</c>, such as ReLU6. Either limit may be infinite.</summary>
internal sealed class Clamp(int source, int size, double least, double most) : Activation(source, size)
{
    protected override double At(double x) => Math.Min(Math.Max(x, least), most);

    protected override double Derivative(double x) => x > least && x < most ? 1 : 0;

    protected override bool IsLinear(double lower, double upper) => upper <= least || lower >= most || (lower >= least && upper <= most);

    protected override (double, double) Turns(double slope) => (least, most);
}

/// <summary>The hyperbolic tangent, or the logistic sigmoid, which is (1 + tanh(x/2))/2.</summary>
internal sealed class Squash(int source, int size, bool logistic) : Activation(source, size)
{
    // 128 units in the last place; mathematical libraries keep exp and tanh within two or three.
    public override double Error => Interval.Rounding(0);

    protected override double At(double x) => logistic ? 1 / (1 + Math.Exp(-x)) : Math.Tanh(x);

    protected override double Derivative(double x) => logistic ? At(x) * (1 - At(x)) : 1 - (At(x) * At(x));

    protected override bool IsLinear(double lower, double upper) => false;

    // The derivative of tanh is 1/cosh². A rounded point is the exact one of a slope that differs in its last few places.
    protected override (double, double) Turns(double slope)
    {
        var stretch = logistic ? 2 : 1;
        var point = stretch * Math.Acosh(Math.Max(1, 1 / (stretch * Math.Sqrt(slope))));
        return (-point, point);
    }
}
