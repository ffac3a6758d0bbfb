using System.Numerics.Tensors;
using Certify.Core.Statistics;
using Certify.Methods.Shared.PredictionSets;

namespace Certify.Methods.Conformal.Scoring;

/// <param name="N">The noise draws; 1 for plain scores.</param>
/// <param name="Scores">Each label's score, averaged over the draws.</param>
/// <param name="Variances">Their unbiased sample variances; null without noise.</param>
internal record ScoreEvidence(int N, double[] Scores, double[]? Variances);

/// <summary>What a point asks of the shared draws: one score, over the first <paramref name="N"/>.</summary>
internal readonly record struct ScoreRequest(Score Score, int N)
{
    public static ScoreRequest Of(ConformalOptions point) => new(point.Score, point.Draws);

    public static List<ScoreRequest> Distinct(IEnumerable<ConformalOptions> points) => [.. points.Select(Of).Distinct()];
}

/// <summary>Each label's scores over <paramref name="N"/> draws, and their squares, summed.</summary>
internal sealed record ScoreSums(int N, double[] Sums, double[] Squares)
{
    public static ScoreSums None(int classes) => new(0, new double[classes], new double[classes]);

    public static ScoreSums Of(ScoreEvidence evidence) => new(
        evidence.N,
        [.. evidence.Scores.Select(mean => mean * evidence.N)],
        [.. evidence.Scores.Zip(evidence.Variances!, (mean, variance) => (variance * (evidence.N - 1)) + (mean * mean * evidence.N))]);

    /// <summary>Adds in place.</summary>
    public ScoreSums Absorb(ScoreSums other)
    {
        TensorPrimitives.Add(Sums, other.Sums, Sums);
        TensorPrimitives.Add(Squares, other.Squares, Squares);
        return this with { N = N + other.N };
    }

    public ScoreEvidence Evidence() => new(
        N,
        [.. Sums.Select(sum => Math.Min(1, sum / N))],
        [.. Sums.Zip(Squares, (sum, squares) => EmpiricalBernstein.Variance(sum, squares, N))]);
}
