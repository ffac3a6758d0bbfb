using Certify.Core;
using Certify.Engine;
using Certify.Engine.Noise;
using Certify.Methods.Shared.Hiding;
using Certify.Methods.Shared.Inspection;

namespace Certify.Methods.Ablation;

/// <summary>What the model receives of an ablated input.</summary>
internal enum AblationEncoding
{
    /// <summary>The image, with the fill value where it is hidden.</summary>
    Fill,

    /// <summary>The channels x and then 1 − x, all of them the fill value where hidden (Levine and Feizi, 2020).</summary>
    Complement,

    /// <summary>The filled image and one more channel, which is 1 where hidden.</summary>
    Indicator,

    /// <summary>The input's rows are points. The model gets the kept ones alone, with a channel for each coordinate.</summary>
    Points,
}

/// <summary>
/// Keeps a uniformly drawn set of pixels, with all their channels, and hides the rest. One thread uses an instance at a time.
/// </summary>
internal sealed class AblationNoise(int keep, double fill, AblationEncoding encoding)
{
    private const int FewestPoints = 17;

    private int[] _kept = [];

    public ModelNeeds Needs => new()
    {
        Noise = Apply,
        NoiseName = $"ablation to {keep} {Noun(encoding)}",
        InputShape = encoding == AblationEncoding.Fill ? null : ShapeOf,
    };

    /// <summary>Whether inputs are plainly lists of points, as an N×P×3 array gives them, and no images.</summary>
    public static bool IsCloud(Shape shape) => shape is { Channels: 1, Height: >= FewestPoints, Width: 2 or 3 or 6 };

    /// <summary>The things that are kept or hidden: d in the paper.</summary>
    public static int Features(Shape shape, AblationEncoding encoding) => encoding == AblationEncoding.Points ? shape.Height : shape.Pixels;

    public static string Noun(AblationEncoding encoding) => encoding == AblationEncoding.Points ? "points" : "pixels";

    public static PixelEncoding OfPixels(AblationEncoding encoding) => encoding switch
    {
        AblationEncoding.Complement => PixelEncoding.Complement,
        AblationEncoding.Indicator => PixelEncoding.Indicator,
        _ => PixelEncoding.Fill,
    };

    private Shape ShapeOf(Shape input) => encoding == AblationEncoding.Points
        ? new Shape(input.Channels * input.Width, Checked(input), 1)
        : new HiddenPixels(fill, OfPixels(encoding)).ShapeOf(input);

    private int Checked(Shape input) => keep <= Features(input, encoding) ? keep : throw new InputException(
        $"keep = {keep} is more than the {Features(input, encoding):N0} {Noun(encoding)} of an input of {input}. "
            + "Keep a few percent of them.");

    private void Apply(NoiseKey key, long sample, Sample input, Span<float> destination)
    {
        Array.Resize(ref _kept, Checked(input.Shape));
        new RandomStream(key, sample).NextSubset(Features(input.Shape, encoding), _kept);
        if (encoding == AblationEncoding.Points)
        {
            WritePoints(input, destination);
        }
        else
        {
            new HiddenPixels(fill, OfPixels(encoding)).Write(input, _kept, destination);
        }
    }

    private void WritePoints(Sample input, Span<float> destination)
    {
        // In a fixed order, so that what the model sees depends on the set alone.
        Array.Sort(_kept);
        var (_, points, width) = input.Shape;
        for (var coordinate = 0; coordinate < input.Shape.Channels * width; coordinate++)
        {
            var (channel, column) = Math.DivRem(coordinate, width);
            for (var i = 0; i < _kept.Length; i++)
            {
                destination[(coordinate * _kept.Length) + i] = input.Values[(((channel * points) + _kept[i]) * width) + column];
            }
        }
    }
}
