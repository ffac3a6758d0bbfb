using System.Runtime.CompilerServices;

namespace Certify.Methods.Segmentation;

/// <summary>A map as runs of one class, row after row: small on the wire, since neighbours mostly agree.</summary>
/// <param name="Ends">The pixel before which each run stops.</param>
internal sealed record LabelRuns(ushort[] Labels, int[] Ends)
{
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static LabelRuns Of(ReadOnlySpan<ushort> map)
    {
        var (labels, ends) = (new List<ushort>(), new List<int>());
        for (var start = 0; start < map.Length; start = ends[^1])
        {
            var length = map[start..].IndexOfAnyExcept(map[start]);
            labels.Add(map[start]);
            ends.Add(length < 0 ? map.Length : start + length);
        }

        return new LabelRuns([.. labels], [.. ends]);
    }

    public ushort[] ToArray()
    {
        var map = new ushort[Ends[^1]];
        Expand(0, map, present: null);
        return map;
    }

    /// <summary>Writes the classes of the pixels from <paramref name="first"/> on, and marks each one that occurs.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Expand(int first, Span<ushort> pixels, bool[]? present)
    {
        var found = Array.BinarySearch(Ends, first);
        for (int run = found < 0 ? ~found : found + 1, done = 0; done < pixels.Length; run++)
        {
            var end = Math.Min(Ends[run] - first, pixels.Length);
            pixels[done..end].Fill(Labels[run]);
            present?[Labels[run]] = true;
            done = end;
        }
    }
}
