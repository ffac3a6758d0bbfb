using System.Numerics.Tensors;

namespace Certify.Engine.Models.Segmentation;

/// <summary>
/// Resizes planes as PyTorch's bilinear <c>interpolate</c> does, one row of all planes at a time, so that the scores of a large image
/// are never held at full size.
/// </summary>
internal sealed class Bilinear
{
    private readonly Shape _source;
    private readonly Tap[] _rows;
    private readonly Tap[] _columns;
    private readonly float[] _row;

    // A source row is widened once, and serves all the rows between it and its neighbours. Even rows lie in the first buffer.
    private readonly float[][] _widened;
    private readonly int[] _held = new int[2];

    public Bilinear(Shape source, int height, int width, bool alignCorners)
    {
        (_source, _rows, _columns) = (source, Taps(source.Height, height, alignCorners), Taps(source.Width, width, alignCorners));
        _row = new float[source.Channels * width];
        _widened = [new float[_row.Length], new float[_row.Length]];
    }

    /// <summary>Row <paramref name="y"/> of each plane in turn, which the caller may change. Each resizing starts with row 0.</summary>
    public Span<float> Row(ReadOnlySpan<float> planes, int y)
    {
        if (y == 0)
        {
            _held.AsSpan().Fill(-1);
        }

        var (low, high, weight) = _rows[y];
        if (weight == 0)
        {
            Widened(planes, low).CopyTo(_row, 0);
        }
        else
        {
            TensorPrimitives.Lerp(Widened(planes, low), Widened(planes, high), weight, _row);
        }

        return _row;
    }

    /// <summary>Writes the resized planes whole.</summary>
    public void Resize(ReadOnlySpan<float> planes, Span<float> resized, bool mirrored)
    {
        var (height, width) = (_rows.Length, _columns.Length);
        for (var y = 0; y < height; y++)
        {
            var row = Row(planes, y);
            for (var plane = 0; plane < _source.Channels; plane++)
            {
                var line = resized.Slice(((plane * height) + y) * width, width);
                row.Slice(plane * width, width).CopyTo(line);
                if (mirrored)
                {
                    line.Reverse();
                }
            }
        }
    }

    private static Tap[] Taps(int source, int target, bool alignCorners) =>
    [
        .. from place in Enumerable.Range(0, target)
           let at = alignCorners ? place * (source - 1.0) / Math.Max(1, target - 1) : ((place + 0.5) * source / target) - 0.5
           let inside = Math.Clamp(at, 0, source - 1)
           select new Tap((int)inside, Math.Min((int)inside + 1, source - 1), (float)(inside - (int)inside)),
    ];

    private float[] Widened(ReadOnlySpan<float> planes, int y)
    {
        var (widened, columns) = (_widened[y & 1], _columns);
        for (var plane = 0; _held[y & 1] != y && plane < _source.Channels; plane++)
        {
            var source = planes.Slice((plane * _source.Pixels) + (y * _source.Width), _source.Width);
            var target = widened.AsSpan(plane * columns.Length, columns.Length);
            if (source.Length == target.Length)
            {
                source.CopyTo(target);
                continue;
            }

            for (var x = 0; x < target.Length; x++)
            {
                var tap = columns[x];
                target[x] = source[tap.Low] + ((source[tap.High] - source[tap.Low]) * tap.Weight);
            }
        }

        _held[y & 1] = y;
        return widened;
    }

    private readonly record struct Tap(int Low, int High, float Weight);
}
