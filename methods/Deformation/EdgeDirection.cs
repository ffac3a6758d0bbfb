using System.Numerics.Tensors;
using Certify.Engine;
using Certify.Engine.Noise;
using Certify.Methods.Shared.Voting.Radii;

namespace Certify.Methods.Deformation;

/// <summary>A direction among a deformation's parameters, along which the report goes to the edge of a certificate.</summary>
/// <param name="Vector">Of any length, in the order of <see cref="Deformer"/>. It is made only when it is drawn.</param>
internal sealed record EdgeDirection(string Caption, Func<float[]> Vector)
{
    /// <summary>A few that look different. A warp runs backwards, so a positive displacement moves the content up or left.</summary>
    public static IReadOnlyList<EdgeDirection> Of(DeformationOptions options, Shape image, double radius)
    {
        var cosines = options.Window * options.Window;
        return options.Kind switch
        {
            DeformationKind.Rotation => [new($"−{RadiusGrid.Text(radius)}°", () => [-1]), new($"+{RadiusGrid.Text(radius)}°", () => [1])],
            DeformationKind.Scaling => [new($"Factor {1 - radius:0.###}", () => [-1]), new($"Factor {1 + radius:0.###}", () => [1])],
            DeformationKind.Translation => [new("Down", () => [-1, 0]), new("Left", () => [0, 1]), new("Up and right", () => [1, -1])],
            DeformationKind.Affine =>
            [
                new("Stretched", () => [-1, 0, 0, 0, 0, 0]),
                new("Sheared", () => [0, 0, 1, 0, 0, 0]),
                new("Turned", () => [0, -1, 1, 0, 0, 0]),
                new("Shifted", () => [0, 0, 0, 0, 0, 1]),
            ],
            DeformationKind.Dct =>
            [
                new("Last vertical cosine", () => Values(2 * cosines, at => at == cosines - 1 ? 1 : 0)),
                new("Last horizontal cosine", () => Values(2 * cosines, at => at == (2 * cosines) - 1 ? 1 : 0)),
                new("Random", () => Random(2 * cosines)),
            ],
            _ =>
            [
                new("Wave", () => Sideways(image, (down, _) => double.SinPi(down))),
                new("Near the centre", () => Sideways(image, Bump)),
                new("Random", () => Random(2 * image.Pixels)),
            ],
        };
    }

    /// <summary>The parameters in this direction whose length, in the norm of the noise's certificate, is the radius.</summary>
    public float[] AtRadius(double radius, ParameterNoise noise)
    {
        var vector = Vector();
        var length = noise.IsUniform ? TensorPrimitives.SumOfMagnitudes(vector) : TensorPrimitives.Norm(vector);
        return Array.ConvertAll(vector, value => length > 0 ? (float)(value * radius / length) : 0);
    }

    private static float[] Values(int count, Func<int, double> value) => [.. Enumerable.Range(0, count).Select(at => (float)value(at))];

    private static float[] Random(int count)
    {
        var values = new float[count];
        GaussianNoise.Add(new NoiseKey(0, 0, NoiseKey.TrialPhase), sample: 0, sigma: 1, values, values);
        return values;
    }

    /// <summary>A field that moves each pixel only across, by a function of its place. The image spans −1 to 1 on both axes.</summary>
    private static float[] Sideways(Shape image, Func<double, double, double> move)
    {
        static double Place(int index, int side) => ((2 * index) + 1.0 - side) / side;
        var across = Values(image.Pixels, pixel => move(Place(pixel / image.Width, image.Height), Place(pixel % image.Width, image.Width)));
        return [.. new float[image.Pixels], .. across];
    }

    private static double Bump(double down, double across)
    {
        // It then covers about the middle quarter of each side.
        const double Width = 0.2;
        return Math.Exp(-((down * down) + (across * across)) / (Width * Width));
    }
}
