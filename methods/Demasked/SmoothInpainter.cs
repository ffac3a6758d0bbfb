using System.Numerics.Tensors;

namespace Certify.Methods.Demasked;

/// <summary>
/// Inpainting without weights. A gap in a row is a straight blend between the visible pixels at its ends, which carries a horizon
/// across it; rows with nothing visible are then blended from the rows above and below. It reads no hidden pixel.
/// </summary>
internal static class SmoothInpainter
{
    public static void Fill(Span<float> image, ReadOnlySpan<bool> visible, Engine.Shape shape)
    {
        for (var plane = 0; plane < shape.Length; plane += shape.Pixels)
        {
            Fill(image.Slice(plane, shape.Pixels), visible, shape.Width);
        }
    }

    private static void Fill(Span<float> plane, ReadOnlySpan<bool> visible, int width)
    {
        var rows = new bool[plane.Length / width];
        for (var y = 0; y < rows.Length; y++)
        {
            var row = plane.Slice(y * width, width);
            var shown = visible.Slice(y * width, width);
            rows[y] = shown.Contains(true);
            for (var from = 0; NextGap(shown, from) is var (start, end, before, after); from = end)
            {
                for (var x = start; x < end; x++)
                {
                    row[x] = row[before] + ((row[after] - row[before]) * (x - start + 1) / (end - start + 1));
                }
            }
        }

        for (var from = 0; NextGap(rows, from) is var (start, end, before, after); from = end)
        {
            for (var y = start; y < end; y++)
            {
                var share = (float)(y - start + 1) / (end - start + 1);
                TensorPrimitives.Lerp(
                    plane.Slice(before * width, width), plane.Slice(after * width, width), share, plane.Slice(y * width, width));
            }
        }
    }

    /// <summary>The next hidden run and the visible places beside it, which are one place at an edge. Null if nothing is visible.</summary>
    private static (int Start, int End, int Before, int After)? NextGap(ReadOnlySpan<bool> shown, int from)
    {
        if (shown[from..].IndexOf(false) is not (>= 0 and var offset))
        {
            return null;
        }

        var start = from + offset;
        var end = shown[start..].IndexOf(true) is >= 0 and var length ? start + length : shown.Length;
        return end - start == shown.Length ? null : (start, end, start > 0 ? start - 1 : end, end < shown.Length ? end : start - 1);
    }
}
