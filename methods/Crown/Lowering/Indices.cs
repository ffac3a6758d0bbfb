namespace Certify.Methods.Crown.Lowering;

/// <summary>Positions in tensors that are stored row by row. −1 stands for a place outside the tensor.</summary>
internal static class Indices
{
    public static int Count(IEnumerable<long> dimensions) => checked((int)dimensions.Aggregate(1L, (product, length) => product * length));

    /// <summary>For each position of a grid, row by row, where it lies in a tensor.</summary>
    /// <param name="axes">For each of the grid's axes, what each of its steps adds to the position.</param>
    public static int[] Grid(IEnumerable<int[]> axes)
    {
        int[] positions = [0];
        foreach (var offsets in axes)
        {
            var longer = new int[positions.Length * offsets.Length];
            for (var i = 0; i < longer.Length; i++)
            {
                var (start, offset) = (positions[i / offsets.Length], offsets[i % offsets.Length]);
                longer[i] = start < 0 || offset < 0 ? -1 : start + offset;
            }

            positions = longer;
        }

        return positions;
    }

    /// <summary>One axis of a <see cref="Grid"/>, whose steps run along an axis of the tensor.</summary>
    /// <param name="place">Where a step lands on the tensor's axis.</param>
    public static int[] Along(long[] dimensions, int axis, long steps, Func<int, long> place)
    {
        var stride = Count(dimensions[(axis + 1)..]);
        return [.. Enumerable.Range(0, (int)steps).Select(place).Select(at => at >= 0 && at < dimensions[axis] ? (int)at * stride : -1)];
    }

    public static int[] Whole(long[] dimensions, int axis) => Along(dimensions, axis, dimensions[axis], step => step);

    /// <summary>For each position of the larger shape, the value that NumPy's rule puts there.</summary>
    public static int[] Broadcast(long[] dimensions, long[] larger)
    {
        long[] padded = [.. Enumerable.Repeat(1L, larger.Length - dimensions.Length), .. dimensions];
        return Grid(larger.Select((length, axis) => Along(padded, axis, length, step => padded[axis] == 1 ? 0 : step)));
    }
}
