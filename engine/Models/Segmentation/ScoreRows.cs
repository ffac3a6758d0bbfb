using System.Numerics;
using System.Numerics.Tensors;

namespace Certify.Engine.Models.Segmentation;

/// <summary>Works across the classes of one row of pixels, whose scores lie class by class.</summary>
internal sealed class ScoreRows(int classes, int width)
{
    private readonly float[] _best = new float[width];
    private readonly float[] _sums = new float[width];
    private readonly int[] _top = new int[width];

    /// <summary>Writes each pixel's class with the highest score; the lowest such class in a tie.</summary>
    /// <param name="stride">From one class's row to the next.</param>
    [System.Runtime.CompilerServices.MethodImpl(System.Runtime.CompilerServices.MethodImplOptions.AggressiveOptimization)]
    public void Top(ReadOnlySpan<float> scores, int stride, Span<ushort> labels)
    {
        Span<float> best = _best;
        Span<int> top = _top;
        scores[..width].CopyTo(best);
        top.Clear();
        for (var index = 1; index < classes; index++)
        {
            var row = scores.Slice(index * stride, width);
            var x = 0;
            for (; x <= row.Length - Vector<float>.Count; x += Vector<float>.Count)
            {
                var (score, highest) = (new Vector<float>(row[x..]), new Vector<float>(best[x..]));
                var higher = Vector.GreaterThan(score, highest);
                Vector.ConditionalSelect(higher, score, highest).CopyTo(best[x..]);
                Vector.ConditionalSelect(higher, new Vector<int>(index), new Vector<int>(top[x..])).CopyTo(top[x..]);
            }

            for (; x < row.Length; x++)
            {
                (best[x], top[x]) = row[x] > best[x] ? (row[x], index) : (best[x], top[x]);
            }
        }

        TensorPrimitives.ConvertTruncating<int, ushort>(top, labels);
    }

    /// <summary>Turns logits into probabilities in place.</summary>
    public void Softmax(Span<float> scores)
    {
        scores[..width].CopyTo(_best);
        Array.Clear(_sums);
        for (var start = width; start < scores.Length; start += width)
        {
            TensorPrimitives.Max(_best, scores.Slice(start, width), _best);
        }

        for (var start = 0; start < scores.Length; start += width)
        {
            var row = scores.Slice(start, width);
            TensorPrimitives.Subtract(row, _best, row);
            TensorPrimitives.Exp(row, row);
            TensorPrimitives.Add(_sums, row, _sums);
        }

        for (var start = 0; start < scores.Length; start += width)
        {
            TensorPrimitives.Divide(scores.Slice(start, width), _sums, scores.Slice(start, width));
        }
    }
}
