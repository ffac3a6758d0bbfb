using System.Runtime.CompilerServices;
using Certify.Engine.Attacks;
using Certify.Methods.Crown.Layers;

namespace Certify.Methods.Crown.Bounds;

/// <summary>The inputs that the attacker can reach from one input.</summary>
internal sealed class Ball
{
    // The search for the nearest point of a cut ℓ2 ball settles in three or four rounds. Stopping early only loosens the bound.
    private const int MaxRounds = 12;

    private readonly float[] _centre;
    private readonly Norm _norm;
    private readonly double _epsilon;

    // How far each value can fall (at most 0) and rise.
    private readonly double[] _fall;
    private readonly double[] _rise;

    /// <param name="clipped">Whether it stops at 0 and 1. A value that lies outside them stays in its own ball.</param>
    public Ball(float[] centre, Norm norm, double epsilon, bool clipped)
    {
        _centre = centre;
        _norm = norm;
        _epsilon = epsilon;
        _fall = Array.ConvertAll(centre, value => clipped ? Math.Clamp(-(double)value, -epsilon, 0) : -epsilon);
        _rise = Array.ConvertAll(centre, value => clipped ? Math.Clamp(1 - (double)value, 0, epsilon) : epsilon);
    }

    public bool IsBox => _norm == Norm.LInfinity;

    /// <summary>The ends of one value's range, each within one rounding of the exact one.</summary>
    public (double Lower, double Upper) Ends(int index) => (_centre[index] + _fall[index], _centre[index] + _rise[index]);

    /// <inheritdoc cref="AffineLayer.Enclose"/>
    public void Enclose(Ranges ranges, double rounding)
    {
        for (var i = 0; i < _centre.Length; i++)
        {
            var (lower, upper) = Ends(i);
            ranges.Slack[i] = (rounding * (Math.Abs(_centre[i]) + _epsilon)) + Ranges.Underflow;
            ranges.Narrow(i, lower - ranges.Slack[i], upper + ranges.Slack[i]);
        }
    }

    /// <summary>
    /// The least of a·x over the ball, up to rounding. For any split a = p + q, a·δ is at least the least of p·δ over the box, less ε‖q‖.
    /// In ℓ∞, q is 0. In ℓ2 the best δ is −t·a cut to the box, for the t at which it is ε long, and q = −δ/t makes the bound exact.
    /// </summary>
    /// <param name="where">If given, it gets the input at which the least is taken.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Pack Least(PackedLayer coefficients, PackedLayer? where)
    {
        var step = IsBox ? default : Step(coefficients);
        Pack sum = default;
        Pack squares = default;
        foreach (var i in coefficients)
        {
            var a = coefficients.Packs[i];
            var corner = a.IfPositive(Pack.All(_fall[i]), Pack.All(_rise[i]));
            var change = IsBox ? corner : Cut(a * step, i);
            var q = IsBox ? default : change * -1 / step;
            sum = sum.Plus(a, _centre[i]) + ((a - q) * (a - q).IfPositive(Pack.All(_fall[i]), Pack.All(_rise[i])));
            squares += q * q;
            where?.Add(i, change + Pack.All(_centre[i]));
        }

        return IsBox ? sum : sum.Plus(squares.Sqrt() + Pack.All(Ranges.Underflow), -_epsilon);
    }

    /// <summary>A point near the given one that lies in the ball exactly, which one computed in float32 may not.</summary>
    public float[] Confine(ReadOnlySpan<float> point)
    {
        // Far more than the rounding of a sum of squares in doubles, and less than float32 can tell.
        const double Inside = 1 - 1e-8;
        var changes = new double[point.Length];
        for (var i = 0; i < changes.Length; i++)
        {
            changes[i] = Math.Clamp((double)point[i] - _centre[i], _fall[i], _rise[i]);
        }

        var length = Math.Sqrt(changes.Sum(change => change * change));
        var share = IsBox || length == 0 ? 1 : Math.Min(1, Inside * _epsilon / length);
        return [.. changes.Select((change, i) => Towards(_centre[i], share * change))];
    }

    private static float Towards(float start, double change)
    {
        var end = (float)(start + change);
        return Math.Abs((double)end - start) <= Math.Abs(change) ? end : change > 0 ? MathF.BitDecrement(end) : MathF.BitIncrement(end);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Pack Cut(Pack ascent, int index) => (ascent * -1).Max(Pack.All(_fall[index])).Min(Pack.All(_rise[index]));

    // Each round holds the values that have met the box there, and spends what is left of ε on the others. So t only grows.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Pack Step(PackedLayer coefficients)
    {
        var tiny = Pack.All(Ranges.Underflow);
        var step = tiny;
        for (var round = 0; round < MaxRounds; round++)
        {
            var left = Pack.All(_epsilon * _epsilon);
            var free = tiny;
            foreach (var i in coefficients)
            {
                var a = coefficients.Packs[i];
                var change = Cut(a * step, i);
                var overshoot = (a * step).Abs() - change.Abs();
                left -= overshoot.IfPositive(change * change, default);
                free += overshoot.IfPositive(default, a * a);
            }

            var next = (left.Max(default) / free).Sqrt().Max(step);
            if ((next - step).IsZero)
            {
                break;
            }

            step = next;
        }

        return step;
    }
}
