using Certify.Core.Contract;
using Certify.Core.Summaries;
using Certify.Engine;
using Certify.Engine.Images;

namespace Certify.Methods.Shared.Patches;

/// <summary>Masks and patches drawn over an input in the report.</summary>
internal static class RegionPicture
{
    /// <summary>The most items in a gallery.</summary>
    public const int Items = 12;

    private const float Opacity = 0.65f;

    /// <summary>Tints each pixel by the share of the regions that hold it, relative to the most that any pixel has.</summary>
    /// <param name="name">Unique among the item's pictures.</param>
    public static Picture Over(Subject subject, string name, string caption, Shape shape, IEnumerable<Region> regions, IArtifacts artifacts)
    {
        var depth = new int[shape.Pixels];
        foreach (var region in regions)
        {
            for (var y = region.Top; y < region.Top + region.Height; y++)
            {
                foreach (ref var count in depth.AsSpan((y * shape.Width) + region.Left, region.Width))
                {
                    count++;
                }
            }
        }

        var deepest = Math.Max(1, depth.Max());
        byte[] rgba = [.. depth.SelectMany(count => (byte[])[230, 60, 20, (byte)(255 * Opacity * count / deepest)])];
        return new Picture(
            caption, artifacts.Write($"pictures/{subject.Idx}-{name}.png", Png.EncodeRgba(rgba, shape.Height, shape.Width)), subject.Idx);
    }
}
