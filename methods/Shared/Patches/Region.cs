using Certify.Engine;

namespace Certify.Methods.Shared.Patches;

/// <summary>A size in pixels or cells.</summary>
internal readonly record struct Extent(int Height, int Width)
{
    /// <summary>Reads <c>[side]</c> or <c>[height, width]</c>.</summary>
    public static Extent Of(IReadOnlyList<int> sides) => new(sides[0], sides[^1]);

    public static Extent Of(Shape shape) => new(shape.Height, shape.Width);

    public bool FitsIn(Extent other) => Height <= other.Height && Width <= other.Width;

    /// <summary>The form in result rows: <c>[height, width]</c>.</summary>
    public int[] ToArray() => [Height, Width];

    public override string ToString() => $"{Height}×{Width}";
}

/// <summary>A rectangle of pixels or cells: a patch or a mask.</summary>
internal readonly record struct Region(int Top, int Left, int Height, int Width)
{
    /// <summary>A rectangle of a size that fits, at a random place inside this one.</summary>
    public Region Place(Extent size, Random random) =>
        new(Top + random.Next(Height - size.Height + 1), Left + random.Next(Width - size.Width + 1), size.Height, size.Width);

    /// <summary>Sets the region to one value in every channel of an image that contains it.</summary>
    public void Fill(Span<float> image, Shape shape, float value)
    {
        for (var channel = 0; channel < shape.Channels; channel++)
        {
            for (var y = Top; y < Top + Height; y++)
            {
                image.Slice((channel * shape.Pixels) + (y * shape.Width) + Left, Width).Fill(value);
            }
        }
    }

    /// <summary>Copies the region from one image to another of the same shape.</summary>
    public void Copy(ReadOnlySpan<float> source, Span<float> destination, Shape shape)
    {
        for (var channel = 0; channel < shape.Channels; channel++)
        {
            for (var y = Top; y < Top + Height; y++)
            {
                var start = (channel * shape.Pixels) + (y * shape.Width) + Left;
                source.Slice(start, Width).CopyTo(destination[start..]);
            }
        }
    }
}
