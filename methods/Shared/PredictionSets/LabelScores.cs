using System.Numerics.Tensors;
using Certify.Engine.Models;
using Certify.Engine.Noise;

namespace Certify.Methods.Shared.PredictionSets;

internal enum Score
{
    /// <summary>One minus the label's probability (Sadinle, Lei and Wasserman, 2019).</summary>
    Hps,

    /// <summary>The probabilities strictly above the label's, plus a uniform share of its own (Romano, Sesia and Candès, 2020).</summary>
    Aps,
}

/// <summary>Non-conformity scores in [0, 1]: the higher, the worse a label fits. It reuses its buffers, so serves one thread.</summary>
internal sealed class LabelScores(int classes)
{
    private readonly double[] _sorted = new double[classes];
    private readonly int[] _order = new int[classes];

    /// <summary>The one uniform number of an input. It is independent of the Gaussian noise of the same key.</summary>
    public static double Uniform(NoiseKey key) => new RandomStream(key, 0).NextDouble();

    /// <summary>The softmax in double precision: in float32, the scores of all labels below 10⁻⁷ would tie.</summary>
    public static double[] Probabilities(ScoreKind kind, ReadOnlySpan<float> output)
    {
        var (values, highest) = (new double[output.Length], (double)TensorPrimitives.Max(output));
        for (var label = 0; label < values.Length; label++)
        {
            values[label] = kind == ScoreKind.Probabilities
                ? Math.Max(output[label], Scores.SmallestProbability)
                : Math.Exp(output[label] - highest);
        }

        TensorPrimitives.Divide(values, values.Sum(), values);
        return values;
    }

    /// <summary>The labels whose value is at most the threshold.</summary>
    public static int[] Set(double[] values, double threshold) =>
        [.. Enumerable.Range(0, values.Length).Where(label => values[label] <= threshold)];

    public double[] Of(Score score, double[] probabilities, double uniform)
    {
        var scores = new double[classes];
        if (score == Score.Hps)
        {
            TensorPrimitives.Subtract(1.0, probabilities, scores);
            return scores;
        }

        for (var label = 0; label < classes; label++)
        {
            (_sorted[label], _order[label]) = (probabilities[label], label);
        }

        Array.Sort(_sorted, _order);
        var (above, passed) = (0.0, 0.0);
        for (var place = classes - 1; place >= 0; place--)
        {
            above = place + 1 < classes && _sorted[place] < _sorted[place + 1] ? passed : above;
            scores[_order[place]] = Math.Min(1, above + (uniform * _sorted[place]));
            passed += _sorted[place];
        }

        return scores;
    }
}
