namespace Certify.Engine.Onnx.Dependence;

/// <summary>The positions from <paramref name="Start"/> up to <paramref name="End"/> along one axis of a source, if any.</summary>
internal readonly record struct Origin(int Start, int End)
{
    public bool IsEmpty => End <= Start;

    public static Origin operator |(Origin left, Origin right) =>
        left.IsEmpty ? right : right.IsEmpty ? left : new(Math.Min(left.Start, right.Start), Math.Max(left.End, right.End));
}

/// <summary>
/// For each element of a tensor, the positions of a source that it may depend on. An axis along which all elements agree is stored
/// once, so the map of a convolution's output is as small as one of its columns. No operation ever leaves a position out.
/// </summary>
/// <param name="stored">For each axis, 1 or the tensor's length.</param>
internal sealed class OriginMap(long[] stored, Origin[] values)
{
    // 128 MB. Real networks stay a thousand times below it.
    private const long MaxElements = 1 << 24;

    private readonly long[] _stored = stored;
    private readonly Origin[] _values = values;

    public int Rank => _stored.Length;

    /// <summary>All that any element depends on.</summary>
    public Origin Whole => _values.Aggregate(default(Origin), (all, origin) => all | origin);

    /// <summary>Whether one element depends on a range of this length.</summary>
    public bool Spans(long length) => _values.Any(origin => origin.End - origin.Start >= length);

    /// <summary>The source itself: each element is its own position along the axis.</summary>
    public static OriginMap Source(long[] dimensions, int axis) => new(
        [.. dimensions.Select((length, index) => index == axis ? length : 1)],
        [.. Enumerable.Range(0, Limited(dimensions[axis])).Select(position => new Origin(position, position + 1))]);

    public static OriginMap Uniform(int rank, Origin origin) => new([.. Enumerable.Repeat(1L, rank)], [origin]);

    /// <summary>For each position along one axis, all that its elements depend on.</summary>
    public Origin[] Along(int axis, long length) =>
        Merged(Enumerable.Range(0, Rank).Where(other => other != axis)).Stretched(axis, length)._values;

    /// <summary>Each element depends on all that any element along these axes did.</summary>
    public OriginMap Merged(IEnumerable<int> axes) =>
        axes.Aggregate(this, (map, axis) => map._stored[axis] == 1 ? map : map.Gathered(axis, 1, _ => Positions(map._stored[axis])));

    /// <summary>The map after an operator that works along one axis.</summary>
    /// <param name="inputs">The positions that an output position reads. Those outside the input, as in padding, hold no data.</param>
    public OriginMap Mapped(int axis, long inputLength, long outputLength, Func<long, IEnumerable<long>> inputs) =>
        _stored[axis] < inputLength ? this : Gathered(axis, outputLength, inputs).Compressed();

    /// <summary>The map as one part of a longer axis, whose other positions depend on nothing.</summary>
    public OriginMap Placed(int axis, long length, long start, long total) =>
        Stretched(axis, length).Gathered(axis, total, position => [position - start]);

    /// <summary>With axes put in front, as broadcasting does.</summary>
    public OriginMap OfRank(int rank) => new([.. Enumerable.Repeat(1L, rank - Rank), .. _stored], _values);

    /// <summary>Each element depends on all that it does in either map, of the same rank.</summary>
    public OriginMap Joined(OriginMap other)
    {
        long[] joint = [.. _stored.Zip(other._stored, Math.Max)];
        var (left, right) = (Stretched(joint), other.Stretched(joint));
        return new OriginMap(joint, [.. left._values.Zip(right._values, (first, second) => first | second)]).Compressed();
    }

    /// <param name="order">For each axis of the result, its axis here.</param>
    public OriginMap Transposed(int[] order)
    {
        long[] dimensions = [.. order.Select(axis => _stored[axis])];
        var steps = Array.ConvertAll(order, axis => Product(_stored[(axis + 1)..]));
        var moved = new Origin[_values.Length];
        for (var at = 0; at < moved.Length; at++)
        {
            long rest = at;
            long from = 0;
            for (var axis = Rank - 1; axis >= 0; axis--)
            {
                from += rest % dimensions[axis] * steps[axis];
                rest /= dimensions[axis];
            }

            moved[at] = _values[from];
        }

        return new OriginMap(dimensions, moved);
    }

    /// <summary>The same elements in the same order, under another shape.</summary>
    public OriginMap Reshaped(long[] input, long[] output)
    {
        // Both shapes are cut into runs of axes that hold equally many elements. Only a run that varies has to be written out.
        var needed = (long[])_stored.Clone();
        long[] result = [.. output.Select(_ => 1L)];
        for (int from = 0, to = 0; from < input.Length && to < output.Length;)
        {
            var (fromEnd, toEnd) = (from + 1, to + 1);
            while (Product(input[from..fromEnd]) is var taken && Product(output[to..toEnd]) is var given && taken != given)
            {
                fromEnd += taken < given ? 1 : 0;
                toEnd += taken > given ? 1 : 0;
            }

            if (Product(_stored[from..fromEnd]) > 1)
            {
                input[from..fromEnd].CopyTo(needed, from);
                output[to..toEnd].CopyTo(result, to);
            }

            from = fromEnd;
            to = toEnd;
        }

        return new OriginMap(result, Stretched(needed)._values).Compressed();
    }

    private static IEnumerable<long> Positions(long count) => Enumerable.Range(0, (int)count).Select(position => (long)position);

    private static long Product(long[] lengths) => lengths.Aggregate(1L, (product, length) => product * length);

    private static int Limited(long count) =>
        count <= MaxElements ? (int)count : throw new OnnxException("A value is too large to follow element by element.");

    private OriginMap Stretched(long[] dimensions) =>
        dimensions.Index().Aggregate(this, (map, axis) => map.Stretched(axis.Index, axis.Item));

    private OriginMap Stretched(int axis, long length) => _stored[axis] == length ? this : Gathered(axis, length, _ => [0]);

    private OriginMap Gathered(int axis, long length, Func<long, IEnumerable<long>> inputs)
    {
        var (outer, inner) = (Product(_stored[..axis]), Product(_stored[(axis + 1)..]));
        var gathered = new Origin[Limited(outer * inner * Limited(length))];
        for (long position = 0; position < length; position++)
        {
            foreach (var input in inputs(position).Where(input => input >= 0 && input < _stored[axis]))
            {
                for (long block = 0; block < outer; block++)
                {
                    var (from, to) = (((block * _stored[axis]) + input) * inner, ((block * length) + position) * inner);
                    for (long offset = 0; offset < inner; offset++)
                    {
                        gathered[to + offset] |= _values[from + offset];
                    }
                }
            }
        }

        return new OriginMap([.. _stored[..axis], length, .. _stored[(axis + 1)..]], gathered);
    }

    private OriginMap Compressed() =>
        Enumerable.Range(0, Rank).Aggregate(this, (map, axis) => map.Repeats(axis) ? map.Gathered(axis, 1, _ => [0]) : map);

    private bool Repeats(int axis)
    {
        var inner = (int)Product(_stored[(axis + 1)..]);
        var block = inner * (int)_stored[axis];
        for (var start = 0; start < _values.Length; start += block)
        {
            if (!_values.AsSpan(start, block - inner).SequenceEqual(_values.AsSpan(start + inner, block - inner)))
            {
                return false;
            }
        }

        return _stored[axis] > 1;
    }
}
