using System.Globalization;
using Certify.Core.Summaries;

namespace Certify.Client.Reports.Plots;

/// <summary>Maps an axis's values to a stretch of the picture, and chooses round ticks that enclose them.</summary>
internal sealed class Scale
{
    private const int Intervals = 6;

    private readonly Axis _axis;
    private readonly double _start;
    private readonly double _end;
    private readonly double _low;
    private readonly double _high;
    private readonly double _step;

    /// <param name="fromZero">Include zero however far the values are from it, as bars need.</param>
    public Scale(Axis axis, IEnumerable<double> values, double start, double end, bool fromZero)
    {
        (_axis, _start, _end) = (axis, start, end);
        var known = values.Where(Holds).Select(Transform).DefaultIfEmpty(0).ToList();
        var (low, high) = (known.Min(), known.Max());
        if (!axis.Logarithmic && (fromZero || low == high || (low > 0 && low < high / 2)))
        {
            (low, high) = (Math.Min(low, 0), Math.Max(high, 0));
        }

        high = high - low > 1e-12 * Math.Abs(high) ? high : low + 1;
        _step = RoundStep((high - low) / Intervals, whole: axis.Logarithmic || axis.Format == ValueFormat.Integer);
        _low = Math.Floor((low / _step) + 1e-9) * _step;
        _high = Math.Max(Math.Ceiling((high / _step) - 1e-9) * _step, _low + _step);
    }

    public IEnumerable<(double Place, string Label)> Ticks =>
        Enumerable.Range(0, (int)Math.Round((_high - _low) / _step) + 1).Select(index => _low + (index * _step))
            .Select(tick => _axis.Logarithmic ? Math.Pow(10, tick) : Math.Abs(tick) < _step / 2 ? 0 : tick)
            .Select(value => (Place(value), Label(value)));

    /// <summary>Where bars stand.</summary>
    public double Baseline => _axis.Logarithmic ? _start : Place(0);

    public bool Holds(double value) => double.IsFinite(value) && (!_axis.Logarithmic || value > 0);

    public double Place(double value) => double.Lerp(_start, _end, (Transform(value) - _low) / (_high - _low));

    private static double RoundStep(double least, bool whole)
    {
        var unit = Math.Pow(10, Math.Floor(Math.Log10(least)));
        double[] multiples = whole ? [1, 2, 5, 10] : [1, 2, 2.5, 5, 10];
        return Math.Max(whole ? 1 : 0, unit * multiples.First(multiple => multiple * unit >= least * (1 - 1e-9)));
    }

    private double Transform(double value) => _axis.Logarithmic ? Math.Log10(value) : value;

    private string Label(double value)
    {
        var (shown, unit) = (_axis.Format, Math.Abs(value)) switch
        {
            (ValueFormat.Percent, _) => (100 * value, "%"),
            (_, >= 1e9) => (value / 1e9, "G"),
            (_, >= 1e6) => (value / 1e6, "M"),
            (_, >= 1e4) => (value / 1e3, "k"),
            _ => (value, ""),
        };
        return shown.ToString(shown != 0 && Math.Abs(shown) < 1e-4 ? "0.##e0" : "0.######", CultureInfo.InvariantCulture) + unit;
    }
}
