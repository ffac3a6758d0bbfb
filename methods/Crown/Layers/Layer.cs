namespace Certify.Methods.Crown.Layers;

/// <summary>A flat list of values, computed from earlier layers. Layers name each other by their place in the network.</summary>
internal abstract class Layer(int size)
{
    public int Size { get; } = size;

    /// <summary>The places in one channel's map. Values at one place have one receptive field, and are best bounded together.</summary>
    public int Places { get; init; } = 1;
}

/// <summary>The values that the attacker changes. It is the first layer.</summary>
internal sealed class InputLayer(int size) : Layer(size);

/// <summary>A bias plus linear maps of earlier layers. Each weight and bias is exact but for a few units in the last place.</summary>
internal sealed class AffineLayer(double[] bias, params LinearMap[] terms) : Layer(bias.Length)
{
    public double[] Bias { get; } = bias;

    public IReadOnlyList<LinearMap> Terms { get; } = terms;

    /// <summary>With centre c and half-width r, the output lies within |W|r of Wc + b (Gowal et al., 2018).</summary>
    /// <param name="rounding">The share of a sum's absolute terms that covers its rounding.</param>
    public void Enclose(IReadOnlyList<Ranges> ranges, Ranges output, double rounding)
    {
        var sums = Array.ConvertAll(Bias, value => new IntervalSum(value));
        foreach (var term in Terms)
        {
            term.Spread(IntervalSum.Terms(ranges[term.Source]), sums);
        }

        for (var i = 0; i < Size; i++)
        {
            output.Slack[i] = (rounding * sums[i].Size) + Ranges.Underflow;
            var reach = sums[i].Radius + output.Slack[i];
            output.Narrow(i, sums[i].Centre - reach, sums[i].Centre + reach);
        }
    }
}

/// <summary>Slope × one value of the source layer + intercept. The slope lies in [0, 1].</summary>
internal readonly record struct Line(int Input, double Slope, double Intercept);

/// <summary>Lines that lie below and above one value throughout its inputs' intervals, up to rounding.</summary>
/// <param name="LeastSlope">Below 1 where the line below stays valid with any slope from this to 1.</param>
internal readonly record struct Relaxation(Line Below, Line Above, double LeastSlope = 1)
{
    public bool HasFreeSlope => LeastSlope < 1;
}

/// <summary>A function that rises with each of its inputs, all of which come from one layer.</summary>
internal abstract class RisingLayer(int source, int size) : Layer(size)
{
    public int Source { get; } = source;

    /// <summary>The share of a result that covers its rounding; 0 where nothing is rounded.</summary>
    public virtual double Error => 0;

    /// <summary>One output, from the source's values.</summary>
    public abstract double Apply(int index, double[] inputs);

    public abstract Relaxation Relax(int index, Ranges inputs);

    /// <summary>The source's values whose intervals, if narrower, would give closer lines.</summary>
    public abstract IEnumerable<int> Undecided(Ranges inputs);

    /// <summary>A rising function acts on the ends of its inputs' intervals.</summary>
    /// <inheritdoc cref="AffineLayer.Enclose"/>
    public Relaxation[] Enclose(Ranges inputs, Ranges output, double rounding)
    {
        var relaxations = new Relaxation[Size];
        for (var i = 0; i < Size; i++)
        {
            var (lower, upper) = (Apply(i, inputs.Lower), Apply(i, inputs.Upper));
            var largest = Math.Max(Math.Abs(lower), Math.Abs(upper));
            var error = Error == 0 ? 0 : (Error * largest) + Ranges.Underflow;
            output.Narrow(i, lower - error, upper + error);
            relaxations[i] = Relax(i, inputs);
            output.Slack[i] = (rounding * (largest + SizeOf(relaxations[i].Below) + SizeOf(relaxations[i].Above))) + Ranges.Underflow;
        }

        return relaxations;

        double SizeOf(Line line) => inputs.Magnitude(line.Input) + Math.Abs(line.Intercept);
    }
}
