namespace Certify.Engine.Images;

/// <summary>
/// Antialiased bilinear resampling along one axis, with Pillow's weights: a triangle that widens by the factor of reduction, and is
/// normalised again where it overhangs the edge. Sums run in a fixed order, so every machine gets the same pixels.
/// </summary>
internal sealed class Resampler
{
    private readonly (int First, double[] Weights)[] _taps;

    /// <summary>Resamples <paramref name="source"/> values to <paramref name="resized"/>, of which only a window is wanted.</summary>
    public Resampler(int source, int resized, int windowStart, int windowLength)
    {
        var scale = (double)source / resized;
        var support = Math.Max(scale, 1);
        _taps = new (int, double[])[windowLength];
        for (var i = 0; i < windowLength; i++)
        {
            var centre = (windowStart + i + 0.5) * scale;
            var first = Math.Max((int)(centre - support + 0.5), 0);
            var weights = new double[Math.Min((int)(centre + support + 0.5), source) - first];
            for (var k = 0; k < weights.Length; k++)
            {
                weights[k] = Math.Max(0, 1 - Math.Abs((first + k + 0.5 - centre) / support));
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
}
