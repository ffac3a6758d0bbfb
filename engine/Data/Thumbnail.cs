using Certify.Core;
using Certify.Engine.Images;
using NetVips;

namespace Certify.Engine.Data;

/// <summary>Pictures small enough to embed in a report by the dozen.</summary>
internal static class Thumbnail
{
    public const int MaxSide = 480;

    // Up to here single pixels show on the page, so they are kept exactly.
    private const int MaxLosslessSide = 96;

    /// <summary>Those of the wanted inputs that are images and can be read. Position p of the data set has index p × skip.</summary>
    public static IReadOnlyList<(int Idx, byte[] Image)> Of(IDataSet data, int skip, IReadOnlySet<int> indices)
    {
        var thumbnails = new List<(int, byte[])>();
        foreach (var idx in indices.Where(idx => idx >= 0 && idx % skip == 0 && idx / skip < data.Count).Order())
        {
            try
            {
                if (data.Read(idx / skip) is { Shape: { Channels: 1 or 3, Height: > 1, Width: > 1 } } sample)
                {
                    thumbnails.Add((idx, Of(sample)));
                }
            }
            catch (ItemFailedException)
            {
                // The item's result row says that it is corrupt; it just has no picture.
            }
        }

        return thumbnails;
    }

    /// <summary>A PNG, reduced without mixing colours, since those of a map stand for classes.</summary>
    public static byte[] Reduce(byte[] png)
    {
        using var image = Image.PngloadBuffer(png);
        using var reduced = image.Resize(Scale(image), Enums.Kernel.Nearest);
        return reduced.PngsaveBuffer();
    }

    /// <summary>The input that a thumbnail shows, at its own size again, as well as the thumbnail has kept it.</summary>
    /// <exception cref="ItemFailedException">The thumbnail is damaged.</exception>
    public static Sample Restore(byte[] thumbnail, Shape shape)
    {
        var shown = new ImageTransform(Channels: shape.Channels).Apply(ImageDecoder.Decode(thumbnail).Pixels);
        return shown.Shape == shape ? shown : new PlaneResizer(shown.Shape, shape.Height, shape.Width, Interpolation.Bilinear).Apply(shown);
    }

    /// <summary>A PNG of a small image, or a JPEG of a large one.</summary>
    public static byte[] Of(Sample sample)
    {
        var png = Png.Encode(sample);
        if (Math.Max(sample.Shape.Width, sample.Shape.Height) <= MaxLosslessSide)
        {
            return png;
        }

        using var image = Image.PngloadBuffer(png);
        using var reduced = image.Resize(Scale(image));
        return reduced.JpegsaveBuffer(q: 80);
    }

    private static double Scale(Image image) => Math.Min(1, (double)MaxSide / Math.Max(image.Width, image.Height));
}
