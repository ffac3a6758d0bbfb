using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Certify.Methods.Shared.Patches;

namespace Certify.Methods.BagCert;

/// <summary>What turns a cell's logits into scores in [0, 1] (Metzen and Yatsura, 2021, Section 3.2 and Appendix A.3).</summary>
internal enum CellScore
{
    /// <summary>1 where the logit is at least 0. Several classes may fire in one cell.</summary>
    Step,
    Sigmoid,
    Softmax,
}

/// <summary>One image's scores by class, row and column. It is filled anew for each image.</summary>
internal sealed class ScoreMap(int classes, Extent cells)
{
    private readonly int _area = cells.Height * cells.Width;
    private readonly float[] _scores = new float[classes * cells.Height * cells.Width];
    private readonly double[] _widened = new double[cells.Height * cells.Width];

    public Extent Cells => cells;

    /// <summary>Each class's scores added up.</summary>
    public double[] Sums { get; } = new double[classes];

    /// <summary>The class with the highest sum; ties go to the smallest.</summary>
    public int Prediction => Array.IndexOf(Sums, TensorPrimitives.Max<double>(Sums));

    public ReadOnlySpan<float> this[int c] => _scores.AsSpan(c * _area, _area);

    public void Fill(ReadOnlySpan<float> logits, CellScore kind)
    {
        switch (kind)
        {
            case CellScore.Step:
                for (var c = 0; c < classes; c++)
                {
                    Sums[c] = Step(logits.Slice(c * _area, _area), _scores.AsSpan(c * _area, _area));
                }

                return;
            case CellScore.Sigmoid:
                Sigmoid(logits);
                break;
            default:
                Softmax(logits);
                break;
        }

        for (var c = 0; c < classes; c++)
        {
            Sums[c] = Sum(this[c]);
        }
    }

    /// <summary>Adds up one class's map in double precision.</summary>
    public double Sum(ReadOnlySpan<float> map)
    {
        TensorPrimitives.ConvertChecked<float, double>(map, _widened);
        return TensorPrimitives.Sum<double>(_widened);
    }

    /// <summary>Returns how many cells fire.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int Step(ReadOnlySpan<float> logits, Span<float> scores)
    {
        var fired = 0;
        var i = 0;
        for (; i + Vector<float>.Count <= logits.Length; i += Vector<float>.Count)
        {
            var fires = Vector.GreaterThanOrEqual(new Vector<float>(logits[i..]), Vector<float>.Zero);
            Vector.ConditionalSelect(fires, Vector<float>.One, Vector<float>.Zero).CopyTo(scores[i..]);
            fired += Vector.CountWhereAllBitsSet(fires);
        }

        for (; i < logits.Length; i++)
        {
            scores[i] = logits[i] >= 0 ? 1 : 0;
            fired += (int)scores[i];
        }

        return fired;
    }

    private void Sigmoid(ReadOnlySpan<float> logits)
    {
        // Beyond ±80 the exponential leaves float32's range, and the score is 0 or 1 to within 10^-34.
        TensorPrimitives.Clamp(logits, -80, 80, _scores);
        TensorPrimitives.Sigmoid(_scores, _scores);
    }

    private void Softmax(ReadOnlySpan<float> logits)
    {
        var (highest, total) = (logits[.._area].ToArray(), new float[_area]);
        for (var c = 1; c < classes; c++)
        {
            TensorPrimitives.Max(highest, logits.Slice(c * _area, _area), highest);
        }

        for (var c = 0; c < classes; c++)
        {
            var plane = _scores.AsSpan(c * _area, _area);
            TensorPrimitives.Subtract(logits.Slice(c * _area, _area), highest, plane);
            TensorPrimitives.Exp(plane, plane);
            TensorPrimitives.Add(total, plane, total);
        }

        for (var c = 0; c < classes; c++)
        {
            TensorPrimitives.Divide(this[c], total, _scores.AsSpan(c * _area, _area));
        }
    }
}
