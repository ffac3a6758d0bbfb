namespace Certify.Engine.Images;

/// <summary>
/// Antialiased resampling along one axis, with Pillow's weights: a filter that widens by the factor of reduction, and is
/// normalised again where it overhangs the edge. Sums run in a fixed order, so every machine gets the same pixels.
/// </summary>
internal sealed class Resampler
{
    // Pillow's choice, which torchvision follows when it antialiases. Without antialiasing PyTorch takes −0.75.
    private const double CubicSharpness = -0.5;

    private readonly (int First, double[] Weights)[] _taps;
    private readonly int _source;

    public Resampler(int source, int resized, Interpolation interpolation)
        : this(source, resized, interpolation, 0, resized)
    {
    }

    /// <summary>Resamples <paramref name="source"/> values to <paramref name="resized"/>, of which only a window is wanted.</summary>
    public Resampler(int source, int resized, Interpolation interpolation, int windowStart, int windowLength)
    {
        _source = source;
        var scale = (double)source / resized;
        var stretch = Math.Max(scale, 1);
        var support = interpolation == Interpolation.Bicubic ? 2 * stretch : stretch;
        _taps = new (int, double[])[windowLength];
        for (var i = 0; i < windowLength; i++)
        {
            var centre = (windowStart + i + 0.5) * scale;
            var first = Math.Max((int)(centre - support + 0.5), 0);
            var weights = new double[Math.Min((int)(centre + support + 0.5), source) - first];
            for (var k = 0; k < weights.Length; k++)
            {
                var distance = Math.Abs((first + k + 0.5 - centre) / stretch);
                weights[k] = interpolation == Interpolation.Bicubic ? Cubic(distance) : Math.Max(0, 1 - distance);
            }

            var total = weights.Sum();
            _taps[i] = (first, Array.ConvertAll(weights, weight => weight / total));
        }
    }

    /// <summary>The first source position that the window depends on.</summary>
    public int Start => _taps[0].First;

    /// <summary>One past the last.</summary>
    public int End => _taps[^1].First + _taps[^1].Weights.Length;

    /// <summary>Output <paramref name="i"/>, where <c>values[k * step]</c> is source position <see cref="Start"/> + k.</summary>
    public double At(int i, ReadOnlySpan<float> values, int step)
    {
        var (first, weights) = _taps[i];
        var at = (first - Start) * step;
        var sum = 0.0;
        foreach (var weight in weights)
        {
            sum += weight * values[at];
            at += step;
        }

        return sum;
    }

    /// <summary>The outputs that read any source position from <paramref name="start"/> up to <paramref name="end"/>.</summary>
    public (int Start, int End) Readers(int start, int end) =>
        (Array.FindIndex(_taps, tap => tap.First + tap.Weights.Length > start), Array.FindLastIndex(_taps, tap => tap.First < end) + 1);

    /// <summary>For each output, the first source position that it reads, and the weights from there on.</summary>
    public (int First, float[] Weights)[] SingleTaps() =>
        Array.ConvertAll(_taps, tap => (tap.First, Array.ConvertAll(tap.Weights, weight => (float)weight)));

    /// <summary>The same weights as a matrix, with a row for each output.</summary>
    public float[,] Matrix()
    {
        var matrix = new float[_taps.Length, _source];
        foreach (var (row, (first, weights)) in _taps.Index())
        {
            for (var k = 0; k < weights.Length; k++)
            {
                matrix[row, first + k] = (float)weights[k];
            }
        }

        return matrix;
    }

    // Keys (1981), equation 4.
    private static double Cubic(double x) => x switch
    {
        < 1 => ((((CubicSharpness + 2) * x) - (CubicSharpness + 3)) * x * x) + 1,
        < 2 => CubicSharpness * (((((x - 5) * x) + 8) * x) - 4),
        _ => 0,
    };
}
