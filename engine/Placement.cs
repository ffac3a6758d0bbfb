namespace Certify.Engine;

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
