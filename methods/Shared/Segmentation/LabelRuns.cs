using System.Runtime.CompilerServices;

namespace Certify.Methods.Shared.Segmentation;

/// <summary>A map as runs of one class, row after row: small on the wire, since neighbours mostly agree.</summary>
/// <param name="Ends">The pixel before which each run stops. Null for a map so speckled that each pixel is listed instead.</param>
internal sealed record LabelRuns(ushort[] Labels, int[]? Ends)
{
    private const int ShortestMeanRun = 8;

    [System.Text.Json.Serialization.JsonIgnore]
    public int Pixels => Ends?[^1] ?? Labels.Length;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static LabelRuns Of(ReadOnlySpan<ushort> map)
    {
        var (labels, ends) = (new List<ushort>(), new List<int>());
        for (var start = 0; start < map.Length; start = ends[^1])
        {
            if (ends.Count > map.Length / ShortestMeanRun)
            {
                return new LabelRuns(map.ToArray(), null);
            }

            var length = map[start..].IndexOfAnyExcept(map[start]);
            labels.Add(map[start]);
            ends.Add(length < 0 ? map.Length : start + length);
        }

        return new LabelRuns([.. labels], [.. ends]);
    }

    public ushort[] ToArray()
    {
        var map = new ushort[Pixels];
        Expand(0, map, present: null);
        return map;
    }

    /// <summary>Writes the classes of the pixels from <paramref name="first"/> on, and marks each one that occurs.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Expand(int first, Span<ushort> pixels, bool[]? present)
    {
        if (Ends is null)
        {
            Labels.AsSpan(first, pixels.Length).CopyTo(pixels);
            for (var pixel = 0; present is not null && pixel < pixels.Length; pixel++)
            {
                present[pixels[pixel]] = true;
            }

            return;
        }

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
