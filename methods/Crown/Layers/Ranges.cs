namespace Certify.Methods.Crown.Layers;

/// <summary>For each value of a layer, an interval that holds it at every input that the attacker can reach.</summary>
internal sealed class Ranges
{
    /// <summary>
    /// Covers underflow. A product loses less than 10⁻³²³ to it, and is then multiplied by at most <see cref="Largest"/>.
    /// </summary>
    public const double Underflow = 1e-150;

    /// <summary>Past this size, which is far beyond float32, bounds are given up.</summary>
    public const double Largest = 1e100;

    public Ranges(int size)
    {
        Lower = new double[size];
        Upper = new double[size];
        Slack = new double[size];
        IsZero = new bool[size];
        Array.Fill(Lower, double.NegativeInfinity);
        Array.Fill(Upper, double.PositiveInfinity);
    }

    public double[] Lower { get; }

    public double[] Upper { get; }

    /// <summary>What covers all rounding in one step through this value, for a coefficient of 1.</summary>
    public double[] Slack { get; }

    /// <summary>Whether a value is exactly 0 throughout, so that its coefficient does not matter.</summary>
    public bool[] IsZero { get; }

    /// <summary>False for NaN too.</summary>
    public bool AreFinite => Enumerable.Range(0, Lower.Length).All(index => Magnitude(index) <= Largest);

    public double Magnitude(int index) => Math.Max(Math.Abs(Lower[index]), Math.Abs(Upper[index]));

    public double Centre(int index) => (Lower[index] + Upper[index]) / 2;

    /// <summary>Intersects a value's interval with another that holds it.</summary>
    public void Narrow(int index, double lower, double upper)
    {
        Lower[index] = Math.Max(Lower[index], lower);
        Upper[index] = Math.Min(Upper[index], upper);
        IsZero[index] = Lower[index] == 0 && Upper[index] == 0;
    }
}
