using Certify.Engine;
using Certify.Engine.Noise;
using Certify.Methods.Shared.Inspection;

namespace Certify.Methods.Hierarchical;

/// <summary>Selects pixels, and gives all the channels of those the lower-level noise.</summary>
/// <param name="indicator">Appends a channel that is 1 at the selected pixels.</param>
internal sealed class PixelNoise(EntityChances chances, NoiseOptions noise, bool indicator)
{
    public ModelNeeds Needs => new()
    {
        Noise = Apply,
        NoiseName = $"{noise} on the selected pixels",
        InputShape = indicator ? shape => shape with { Channels = shape.Channels + 1 } : null,
    };

    private void Apply(NoiseKey key, long sample, Sample input, Span<float> destination)
    {
        var pixels = input.Shape.Pixels;
        var values = input.Values;
        var kind = noise.Kind;
        var random = new RandomStream(key, sample);
        chances.Require(pixels, "pixels");
        if (kind == NoiseKind.Gaussian)
        {
            // Noise for every pixel in vectors costs less than noise for the selected ones singly.
            GaussianNoise.Add(key, sample, (float)noise.Sigma, values, destination[..values.Length]);
        }
        else if (kind == NoiseKind.Ablation)
        {
            destination[..values.Length].Fill((float)noise.Fill);
        }

        for (var pixel = 0; pixel < pixels; pixel++)
        {
            var selected = random.NextBool(chances[pixel]);
            if (indicator)
            {
                destination[values.Length + pixel] = selected ? 1 : 0;
            }

            for (var at = pixel; at < values.Length && (!selected || kind == NoiseKind.Sparse); at += pixels)
            {
                destination[at] = kind == NoiseKind.Sparse ? Bit(values[at] >= 0.5f, selected, random) : values[at];
            }
        }
    }

    private int Bit(bool one, bool selected, RandomStream random) =>
        one != (selected && random.NextBool(one ? noise.PDelete : noise.PAdd)) ? 1 : 0;
}
