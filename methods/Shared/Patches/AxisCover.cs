namespace Certify.Methods.Shared.Patches;

/// <summary>
/// Intervals of one length on an axis, such that every position of a patch lies wholly inside one of them
/// (Xiang, Mahloujifar and Mittal, 2022).
/// </summary>
internal sealed record AxisCover(int Size, int Stride, IReadOnlyList<int> Starts)
{
    /// <param name="budget">The most intervals. There may be fewer, where more would be no shorter.</param>
    public static AxisCover Of(int length, int patch, int budget)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(patch, 1);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(patch, length);
        ArgumentOutOfRangeException.ThrowIfLessThan(budget, 1);
        var positions = length - patch + 1;
        var stride = ((positions - 1) / budget) + 1;
        var size = patch + stride - 1;
        var count = ((positions - 1) / stride) + 1;

        // The last interval is pulled back to end at the edge. Without it, patches at the far edge would escape.
        return new AxisCover(size, stride, [.. Enumerable.Range(0, count).Select(i => Math.Min(i * stride, length - size))]);
    }
}
