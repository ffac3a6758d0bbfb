using Certify.Core.Options;
using Certify.Engine.Noise;
using Certify.Methods.Shared.Hiding;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.Patches;

namespace Certify.Methods.Derandomized;

/// <summary>One band at a random start, as training and inspection show it to the model.</summary>
internal static class RandomBand
{
    /// <param name="key">The mapping that holds the options, for messages.</param>
    public static ModelNeeds Needs(BandShape shape, int band, HiddenPixels hidden, string key) => new()
    {
        Deterministic = true,
        NoiseName = $"ablation to one {OptionSchema.NameOf(shape)} of width {band}",
        InputShape = hidden.Encoding == PixelEncoding.Fill ? null : hidden.ShapeOf,
        Noise = (noise, sample, input, destination) =>
        {
            var grid = new BandGrid(Extent.Of(input.Shape), shape, band, stride: 1, key);
            hidden.Write(input, grid.Pixels(new RandomStream(noise, sample).NextInt(grid.Count)), destination);
        },
    };
}
