using Certify.Core.Statistics;
using Certify.Methods.Shared.Voting.Radii;

namespace Certify.Methods.SegCertify;

/// <summary>
/// Which pixels of one item are certified, and how far. Each keeps its class, as the likeliest under the noise, at every input closer
/// than the radius (<see cref="RadiusMap.GaussianRadius"/> or <see cref="RadiusMap.LaplaceRadius"/>, for each pixel).
/// </summary>
/// <param name="LeastCount">The pixels with at least this count are certified; null for none.</param>
internal sealed record PixelCertificate(int? LeastCount, double Radius)
{
    /// <param name="histogram">The number of pixels that took their selected class 0 to n times.</param>
    /// <param name="wholeMaps">The samples in which every pixel did.</param>
    public static PixelCertificate Of(SegCertifyOptions options, int[] histogram, int wholeMaps)
    {
        if (!options.IsBaseline)
        {
            var least = MultipleTesting.LeastCount(histogram, options.Tau, options.Alpha, options.Correction, options.K);
            return new PixelCertificate(least, least is null ? 0 : ThresholdRadius(options));
        }

        var weakest = Array.FindIndex(histogram, pixels => pixels > 0);
        var lower = options.Correction == Correction.JointClass
            ? ClopperPearson.PreciseLower(wholeMaps, options.N, options.Alpha)
            : ClopperPearson.PreciseLower(weakest, options.N, options.Alpha / histogram.Sum());
        var radius = RadiusAt(options, lower);
        return radius > 0 ? new PixelCertificate(weakest, radius) : new PixelCertificate(null, 0);
    }

    /// <summary>The radius of the probability τ, rounded down.</summary>
    public static double ThresholdRadius(SegCertifyOptions options) =>
        Math.Abs(RadiusAt(options, new(options.Tau, Complement: 1 - options.Tau))) * (1 - 1e-14);

    /// <summary>The smallest n at which anything can be certified in an item of so many pixels.</summary>
    public static long SmallestN(SegCertifyOptions options, long pixels) => ClopperPearson.SmallestSample(
        options.IsBaseline ? 0.5 : options.Tau,
        MultipleTesting.Level(1, options.Correction == Correction.JointClass ? 1 : pixels, options.Alpha, options.Correction, options.K));

    private static double RadiusAt(SegCertifyOptions options, PreciseProbability p) => options.Noise == SmoothingNoise.Laplace
        ? RadiusMap.LaplaceRadius(options.Sigma, p)
        : RadiusMap.GaussianRadius(options.Sigma, p);
}
