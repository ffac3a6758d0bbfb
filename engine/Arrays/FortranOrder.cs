namespace Certify.Engine.Arrays;

/// <summary>Puts an array whose first axis varies fastest into C order.</summary>
internal static class FortranOrder
{
    // A row is scattered over the whole file, so many are gathered in each pass.
    private const int BandBytes = 16 << 20;

    /// <summary>The array's rows, a band of them at a time.</summary>
    public static IEnumerable<ReadOnlyMemory<byte>> Rows(
        ByteSource bytes, long start, IReadOnlyList<int> shape, int size, string name, int bandBytes = BandBytes)
    {
        var rowLength = shape.Skip(1).Aggregate(1, (product, side) => product * side);
        var bandRows = Math.Clamp(bandBytes / (rowLength * size), 1, shape[0]);
        var (band, run) = (new byte[bandRows * rowLength * size], new byte[bandRows * size]);
        for (var first = 0L; first < shape[0]; first += bandRows)
        {
            var rows = (int)Math.Min(bandRows, shape[0] - first);
            for (var column = 0; column < rowLength; column++)
            {
                bytes.ReadExactly(start + ((((long)column * shape[0]) + first) * size), run.AsSpan(0, rows * size), name);
                var place = PlaceInRow(column, shape);
                for (var row = 0; row < rows; row++)
                {
                    run.AsSpan(row * size, size).CopyTo(band.AsSpan(((row * rowLength) + place) * size));
                }
            }

            yield return band.AsMemory(0, rows * rowLength * size);
        }
    }

    private static int PlaceInRow(int column, IReadOnlyList<int> shape)
    {
        var place = 0;
        for (var axis = 1; axis < shape.Count; axis++)
        {
            place = (place * shape[axis]) + (column % shape[axis]);
            column /= shape[axis];
        }

        return place;
    }
}
