using Certify.Engine;
using Certify.Engine.Data;
using Certify.Engine.Images;

namespace Certify.Methods.Shared.Segmentation;

/// <summary>Draws the maps of one image or cloud in the data set's colours, at the size of a report's pictures.</summary>
/// <param name="places">For a cloud, its <see cref="Places"/>.</param>
internal sealed class MapPicture(SegmentationFacts facts, int height, int width, int[]? places)
{
    private const int CloudSide = 256;
    private const int Dot = 4;

    private readonly byte[] _palette = Convert.FromHexString(facts.Palette ?? "");

    /// <summary>
    /// Where each point of a cloud is drawn, from 0 to 252: the rows of all and then the columns, along its two longest axes.
    /// </summary>
    public static int[] Places(Sample cloud)
    {
        var axes = cloud.Values.Chunk(cloud.Shape.Width).Take(3)
            .Select(values => (Values: values, Low: (double)values.Min(), High: (double)values.Max()))
            .OrderBy(axis => axis.High - axis.Low).Skip(1).ToList();
        var span = Math.Max(axes[1].High - axes[1].Low, 1e-30);
        return [.. axes.SelectMany(
            axis => axis.Values.Select(value => (int)((0.5 + ((((axis.High + axis.Low) / 2) - value) / span)) * (CloudSide - Dot))))];
    }

    /// <param name="none">The grey level of what has no class.</param>
    public byte[] Draw(ushort[] labels, byte none)
    {
        byte[][] colours = [.. Enumerable.Range(0, facts.Classes).Select(Colour), [none, none, none]];
        byte[] ColourAt(int pixel) => colours[Math.Min(labels[pixel], facts.Classes)];
        return places is null ? DrawImage(ColourAt) : DrawCloud(places, ColourAt);
    }

    // Where the data set has no colours, hues a golden angle apart keep neighbouring classes distinct.
    private byte[] Colour(int index) => 3 * index < _palette.Length - 2
        ? _palette[(3 * index)..((3 * index) + 3)]
        : [.. Enumerable.Range(0, 3).Select(
            channel => (byte)(60 + Math.Clamp(Math.Abs(((210 + (137 * index) + (240 * channel)) % 360) - 180) - 60, 0, 60) * 5 / 2))];

    private byte[] DrawImage(Func<int, byte[]> colour)
    {
        var step = ((Math.Max(height, width) - 1) / Thumbnail.MaxSide) + 1;
        var (rows, columns) = (((height - 1) / step) + 1, ((width - 1) / step) + 1);
        var pixels = new byte[3 * rows * columns];
        for (var at = 0; at < rows * columns; at++)
        {
            colour((at / columns * step * width) + (at % columns * step)).CopyTo(pixels, 3 * at);
        }

        return Png.EncodeRgb(pixels, rows, columns);
    }

    private byte[] DrawCloud(int[] at, Func<int, byte[]> colour)
    {
        var pixels = new byte[3 * CloudSide * CloudSide];
        Array.Fill(pixels, (byte)48);
        for (var point = 0; point < width; point++)
        {
            for (var part = 0; part < Dot * Dot; part++)
            {
                colour(point).CopyTo(pixels, 3 * (((at[point] + (part / Dot)) * CloudSide) + at[width + point] + (part % Dot)));
            }
        }

        return Png.EncodeRgb(pixels, CloudSide, CloudSide);
    }
}
