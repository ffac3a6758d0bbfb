using Certify.Core.Options;

namespace Certify.Engine.Training.Data;

/// <summary>The <c>augment:</c> key of a training file.</summary>
internal sealed record Augmentation
{
    [Option("Pads each side with this many black pixels and crops at random; 4 is usual for CIFAR-10.", Min = 0, Max = 1024)]
    public int Crop { get; init; }

    [Option("Mirrors half of the images left to right.")]
    public bool Flip { get; init; }

    [Option("Trains on a random window of each image, and validates on the central one: a side, or [height, width].", Min = 1, Max = 16384)]
    public IReadOnlyList<int>? Window { get; init; }

    /// <summary>The size of what is cut from an input.</summary>
    public Shape Cut(Shape input) => Window is [_, ..] ? new Shape(input.Channels, Window[0], Window[^1]) : input;

    /// <param name="random">Null for the central window, unmirrored.</param>
    public Placement Place(Shape input, Random? random)
    {
        int Offset(int spare) => random?.Next(Math.Min(spare, 0) - Crop, Math.Max(spare, 0) + Crop + 1) ?? spare / 2;

        var cut = Cut(input);
        return new Placement(input, cut, Offset(input.Height - cut.Height), Offset(input.Width - cut.Width), Flip && random?.Next(2) == 1);
    }
}

/// <summary>Where a window lies in an input. Applying it to an image and to its map of classes keeps the two aligned.</summary>
internal readonly record struct Placement(Shape Source, Shape Window, int Top, int Left, bool Mirrored)
{
    /// <param name="source">Any number of planes of the source's height and width.</param>
    /// <param name="fill">The value of what lies outside the source.</param>
    public void Apply<T>(ReadOnlySpan<T> source, Span<T> destination, T fill)
    {
        if (Source == Window && (Top, Left, Mirrored) == (0, 0, false))
        {
            source.CopyTo(destination);
            return;
        }

        destination.Fill(fill);
        var first = Math.Max(0, -Left);
        var length = Math.Min(Window.Width, Source.Width - Left) - first;
        for (var plane = 0; length > 0 && plane < source.Length / Source.Pixels; plane++)
        {
            for (var y = Math.Max(0, -Top); y < Math.Min(Window.Height, Source.Height - Top); y++)
            {
                var row = destination.Slice((plane * Window.Pixels) + (y * Window.Width), Window.Width);
                source.Slice((plane * Source.Pixels) + ((y + Top) * Source.Width) + Left + first, length).CopyTo(row[first..]);
                if (Mirrored)
                {
                    row.Reverse();
                }
            }
        }
    }
}
