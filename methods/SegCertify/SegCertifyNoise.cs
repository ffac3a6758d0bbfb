using Certify.Engine;
using Certify.Engine.Data.Segmentation;
using Certify.Engine.Noise;
using Certify.Methods.Shared.Inspection;

namespace Certify.Methods.SegCertify;

/// <summary>The noise on images and clouds.</summary>
internal static class SegCertifyNoise
{
    public const int SelectionPhase = 0;
    public const int EstimationPhase = 1;

    // Of a normal's squared length. Text files keep as few as three digits.
    private const double NormalRounding = 0.02;

    public static ModelNeeds Needs(SegCertifyOptions options, bool clouds) => (options.Noise, clouds) switch
    {
        (SmoothingNoise.Rotation, false) => throw new Core.InputException(
            "method.noise = rotation applies to point clouds, and the data holds images. Use noise: gaussian or laplace."),
        (SmoothingNoise.Rotation, _) => new ModelNeeds
        {
            Noise = (key, sample, cloud, destination) =>
                Rotate(cloud, options.Axis, options.Sigma * new RandomStream(key, sample).NextNormal(), destination),
            NoiseName = $"rotations about the {options.Axis.ToString().ToLowerInvariant()} axis with sigma {options.Sigma:G4}°",
        },
        (SmoothingNoise.Laplace, true) => OnCoordinates(ModelNeeds.Laplace(options.Sigma)),
        (SmoothingNoise.Laplace, false) => ModelNeeds.Laplace(options.Sigma),
        (_, true) => OnCoordinates(ModelNeeds.Gaussian(options.Sigma)),
        _ => ModelNeeds.Gaussian(options.Sigma),
    };

    /// <summary>Whether what <see cref="Rotate"/> turns beside the coordinates is of length 1, or 0 where a normal is missing.</summary>
    public static bool HasUnitNormals(Sample cloud)
    {
        var points = cloud.Shape.Pixels;
        double SquaredLength(int point) => Enumerable.Range(Clouds.Coordinates, Clouds.Coordinates)
            .Sum(channel => Math.Pow(cloud.Values[(channel * points) + point], 2));

        return cloud.Shape.Channels < 2 * Clouds.Coordinates
            || Enumerable.Range(0, points).Select(SquaredLength).All(squared => squared == 0 || Math.Abs(squared - 1) <= NormalRounding);
    }

    /// <summary>
    /// Turns a cloud about one axis. Such turns add up, which the certificate rests on and which Euler angles do not. An object's
    /// normals turn with it.
    /// </summary>
    public static void Rotate(Sample cloud, RotationAxis axis, double degrees, Span<float> turned)
    {
        var ((sine, cosine), points) = (double.SinCosPi(degrees / 180), cloud.Shape.Pixels);
        cloud.Values.CopyTo(turned);
        for (var vector = 0; vector < Math.Min(cloud.Shape.Channels, 2 * Clouds.Coordinates); vector += Clouds.Coordinates)
        {
            var (first, second) = ((vector + (((int)axis + 1) % 3)) * points, (vector + (((int)axis + 2) % 3)) * points);
            for (var point = 0; point < points; point++)
            {
                var (a, b) = (cloud.Values[first + point], cloud.Values[second + point]);
                (turned[first + point], turned[second + point]) = ((float)((cosine * a) - (sine * b)), (float)((sine * a) + (cosine * b)));
            }
        }
    }

    private static ModelNeeds OnCoordinates(ModelNeeds noise) => noise with
    {
        Noise = (key, sample, cloud, destination) =>
        {
            var shape = cloud.Shape with { Channels = Clouds.Coordinates };
            noise.Noise!(key, sample, new Sample(shape, cloud.Values[..shape.Length]), destination[..shape.Length]);
            cloud.Values.AsSpan(shape.Length).CopyTo(destination[shape.Length..]);
        },
    };
}
