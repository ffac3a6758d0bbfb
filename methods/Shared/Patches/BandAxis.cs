using System.Collections.Concurrent;

namespace Certify.Methods.Shared.Patches;

/// <summary>The bands along one axis of an image. Band i keeps the pixels from i·stride on, and wraps round the edge.</summary>
internal sealed class BandAxis(int length, int band, int stride)
{
    private readonly ConcurrentDictionary<int, CellRun[]> _touched = [];

    /// <summary>The pixels that a band keeps.</summary>
    public int Width { get; } = Math.Min(band, length);

    public int Count => StartsBelow(length);

    /// <summary>An axis that is not cut, as the height is not by columns.</summary>
    public static BandAxis Whole(int length) => new(length, length, length);

    /// <summary>A band's pixels as one stretch, or as two where it wraps.</summary>
    public (int Start, int Length)[] Stretches(int index)
    {
        var start = index * stride;
        var overhang = start + Width - length;
        return overhang > 0 ? [(start, Width - overhang), (0, overhang)] : [(start, Width)];
    }

    /// <summary>
    /// The distinct runs of bands that a patch of this side touches, over all its positions in the image. A run that wraps goes on past
    /// <see cref="Count"/>, so its indices are taken modulo that.
    /// </summary>
    public CellRun[] Touched(int side) => _touched.GetOrAdd(side, FindTouched);

    /// <summary>The papers' ⌈(side + band − 1)/stride⌉ is too small where the stride does not divide the length.</summary>
    public int MostTouched(int side) => Touched(side).Max(run => run.End - run.Start);

    public CellRun TouchedAt(int position, int side)
    {
        // A band touches the patch if it starts inside it, or up to Width − 1 pixels before it.
        var starts = side + Width - 1;
        if (starts >= length)
        {
            return new CellRun(0, Count, position);
        }

        var first = (position - Width + 1 + length) % length;
        var end = first + starts;
        return new CellRun(StartsBelow(first), end <= length ? StartsBelow(end) : Count + StartsBelow(end - length), position);
    }

    // Where every position touches all bands, the middle one stands for them in pictures and attacks.
    private CellRun[] FindTouched(int side) => side + Width - 1 >= length
        ? [TouchedAt((length - side) / 2, side)]
        : [.. Enumerable.Range(0, length - side + 1).Select(at => TouchedAt(at, side)).DistinctBy(run => (run.Start, run.End))];

    private int StartsBelow(int pixel) => pixel == 0 ? 0 : ((pixel - 1) / stride) + 1;
}
