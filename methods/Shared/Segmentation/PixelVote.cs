using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Certify.Methods.Shared.Segmentation;

/// <summary>The majority of several maps at each pixel. A tie goes to the lowest class.</summary>
/// <param name="Leads">The winner's votes less its strongest rival's, less one more where that rival would win a tie.</param>
internal sealed record PixelVote(ushort[] Winners, int[] Leads)
{
    public const int MaxMaps = 10_000;

    // A block of every map stays in the cache while each class that occurs in it is counted.
    private const int Block = 512;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static PixelVote Of(IReadOnlyList<LabelRuns> maps, int classes)
    {
        var pixels = maps[0].Pixels;
        var vote = new PixelVote(new ushort[pixels], new int[pixels]);
        var (labels, present) = (new ushort[maps.Count * Block], new bool[classes]);
        var (winners, best, rival) = (new ushort[Block], new ushort[Block], new ushort[Block]);
        for (var first = 0; first < pixels; first += Block)
        {
            var length = Math.Min(Block, pixels - first);
            for (var map = 0; map < maps.Count; map++)
            {
                maps[map].Expand(first, labels.AsSpan(map * Block, length), present);
            }

            for (var index = 0; index < classes; index++)
            {
                if (present[index])
                {
                    Count(labels, (ushort)index, winners, best, rival);
                }
            }

            winners.AsSpan(0, length).CopyTo(vote.Winners.AsSpan(first));
            TensorPrimitives.Subtract<ushort>(best, rival, best);
            TensorPrimitives.ConvertTruncating<ushort, int>(best.AsSpan(0, length), vote.Leads.AsSpan(first));
            Array.Clear(present);
            Array.Clear(best);
            Array.Clear(rival);
        }

        return vote;
    }

    // Classes come in rising order, so an overtaken winner is a lower class and would win a tie. Class 0 has no lower one.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Count(ushort[] labels, ushort index, ushort[] winners, ushort[] best, ushort[] rival)
    {
        var (own, tie) = (new Vector<ushort>(index), new Vector<ushort>((ushort)Math.Min((int)index, 1)));
        for (var x = 0; x < Block; x += Vector<ushort>.Count)
        {
            var votes = Vector<ushort>.Zero;
            for (var at = x; at < labels.Length; at += Block)
            {
                votes -= Vector.Equals(new Vector<ushort>(labels, at), own);
            }

            var leading = new Vector<ushort>(best, x);
            var ahead = Vector.GreaterThan(votes, leading);
            Vector.ConditionalSelect(ahead, leading + tie, Vector.Max(new Vector<ushort>(rival, x), votes)).CopyTo(rival, x);
            Vector.ConditionalSelect(ahead, own, new Vector<ushort>(winners, x)).CopyTo(winners, x);
            Vector.Max(votes, leading).CopyTo(best, x);
        }
    }
}
