namespace Certify.Engine.Noise;

/// <summary>Independent noise on each value, with a density proportional to exp(−|x|/λ), as a pure function of key and sample.</summary>
internal static class LaplaceNoise
{
    /// <summary>λ: the scale at which the noise has the standard deviation σ.</summary>
    public static double Scale(double sigma) => sigma / Math.Sqrt(2);

    /// <summary>Writes source + noise of deviation sigma, without clipping. The two spans have one length, and may be the same.</summary>
    public static void Add(NoiseKey key, long sample, double sigma, ReadOnlySpan<float> source, Span<float> destination)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(destination.Length, source.Length);
        var random = new RandomStream(key, sample);
        var scale = Scale(sigma);
        for (var i = 0; i < source.Length; i++)
        {
            destination[i] = (float)(source[i] + random.NextLaplace(scale));
        }
    }
}
