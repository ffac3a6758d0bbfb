using System.Numerics;
using System.Runtime.CompilerServices;

namespace Certify.Methods.Shared.Segmentation;

/// <summary>Counts how often each pixel takes its expected class.</summary>
internal static class Agreement
{
    /// <summary>Adds one to the count of each pixel at which the two maps agree. A count holds at most 255.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Add(ReadOnlySpan<ushort> labels, ReadOnlySpan<ushort> expected, Span<byte> counts)
    {
        var (pixel, half) = (0, Vector<ushort>.Count);
        for (; pixel <= counts.Length - (2 * half); pixel += 2 * half)
        {
            var same = Vector.Narrow(
                Vector.Equals(new Vector<ushort>(labels[pixel..]), new Vector<ushort>(expected[pixel..])),
                Vector.Equals(new Vector<ushort>(labels[(pixel + half)..]), new Vector<ushort>(expected[(pixel + half)..])));
            (new Vector<byte>(counts[pixel..]) - same).CopyTo(counts[pixel..]);
        }

        for (; pixel < counts.Length; pixel++)
        {
            counts[pixel] += (byte)(labels[pixel] == expected[pixel] ? 1 : 0);
        }
    }
}
