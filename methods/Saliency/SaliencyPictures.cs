using Certify.Core.Contract;
using Certify.Core.Summaries;
using Certify.Engine;
using Certify.Engine.Images;

namespace Certify.Methods.Saliency;

/// <summary>A map over its image, and the same with its certified pixels marked. A pixel shows the strongest of its channels.</summary>
internal static class SaliencyPictures
{
    /// <summary>The most items in the gallery.</summary>
    public const int Items = 12;

    private static readonly byte[] Marked = [0, 225, 255, 255];

    public static IReadOnlyList<Picture> Of(int idx, double[] sums, bool[] certified, Shape shape, IArtifacts artifacts)
    {
        IEnumerable<T> Channels<T>(T[] elements, int pixel) =>
            Enumerable.Range(0, shape.Channels).Select(channel => elements[(channel * shape.Pixels) + pixel]);

        Picture Draw(string name, string caption, Func<int, byte[]> colour)
        {
            var png = Png.EncodeRgba([.. Enumerable.Range(0, shape.Pixels).SelectMany(colour)], shape.Height, shape.Width);
            return new Picture(caption, artifacts.Write($"pictures/{idx}-{name}.png", png), idx);
        }

        var largest = Math.Max(sums.Max(), double.Epsilon);
        byte[] Heat(int pixel) => Colour(Channels(sums, pixel).Max() / largest);
        return
        [
            Draw("map", "Map", Heat),
            Draw("certified", "Certified, in blue", pixel => Channels(certified, pixel).Contains(true) ? Marked : Heat(pixel)),
        ];
    }

    // From a dark veil, through which the image shows, by way of red to opaque yellow.
    private static byte[] Colour(double share) =>
        [(byte)(255 * Math.Min(1, 2.5 * share)), (byte)(230 * share * share), 0, (byte)(110 + (145 * share))];
}
