using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Certify.Core.Statistics;
using Certify.Methods.Gaussian.Bounds;

namespace Certify.Methods.Gaussian.Scores;

/// <summary>
/// Bounds the margin of the classifier that averages softmax(logits / temperature) under noise. Each class has a series in [0, 1]
/// whose mean is bounded from below. For the Gaussian margin these are the candidate's score x_A and each rival's 1 − x_j, at alpha/2;
/// for the probability margin, each rival's (x_A − x_j + 1)/2, at alpha. The weakest rival bound is at most that of the true
/// runner-up, so the margin is too large with probability at most alpha, however many classes there are.
/// </summary>
/// <remarks>The state of all the series is one array of doubles.</remarks>
internal sealed class ScoreRule(GaussianOptions options, int classes)
{
    private readonly double _level = options.UsedMargin == Margin.Gaussian ? options.Alpha / 2 : options.Alpha;

    public int N => options.N;

    /// <summary>Bets depend on all earlier samples, so a unit goes on from the state of the last. Bernstein's sums just add.</summary>
    public bool IsSequential => options.Bound == Bound.Betting;

    public double[] NewState() => new double[classes * (IsSequential ? Unsafe.SizeOf<BettingSequence>() / sizeof(double) : 2)];

    public void Softmax(ReadOnlySpan<float> logits, Span<double> scores)
    {
        var largest = (double)TensorPrimitives.Max(logits);
        var sum = 0.0;
        for (var j = 0; j < scores.Length; j++)
        {
            sum += scores[j] = Math.Exp((logits[j] - largest) / options.Temperature);
        }

        TensorPrimitives.Divide(scores, sum, scores);
    }

    /// <summary>Adds one estimation sample to every series.</summary>
    public void Add(double[] state, ReadOnlySpan<double> scores, int candidate)
    {
        var logLevel = -Math.Log(_level);
        var gaussian = options.UsedMargin == Margin.Gaussian;
        for (var j = 0; j < scores.Length; j++)
        {
            var x = j == candidate ? scores[j] : gaussian ? 1 - scores[j] : (scores[candidate] - scores[j] + 1) / 2;
            if (IsSequential)
            {
                Bets(state)[j].Add(x, logLevel, N);
            }
            else
            {
                state[2 * j] += x;
                state[(2 * j) + 1] += x * x;
            }
        }
    }

    public ScoreEvidence Evidence(double[] state, int candidate)
    {
        IReadOnlyList<double> SumsOf(int j) =>
            IsSequential ? [Bets(state)[j].BestStake, Bets(state)[j].BestGain] : [state[2 * j], state[(2 * j) + 1]];

        var sums = Enumerable.Range(0, classes).ToDictionary(j => j, SumsOf);
        if (IsSequential)
        {
            var rival = sums.Where(pair => pair.Key != candidate).MinBy(pair => Lower(pair.Value)).Key;
            sums = sums.Where(pair => pair.Key == candidate || pair.Key == rival).ToDictionary();
        }

        return new ScoreEvidence(candidate, options.Bound, options.Temperature, options.UsedMargin, sums);
    }

    /// <summary>The state that earlier evidence of the same series amounts to; null for any other.</summary>
    public double[]? Resume(ScoreEvidence? earlier) =>
        !IsSequential && earlier is not null
            && (earlier.Bound, earlier.Temperature, earlier.Margin) == (options.Bound, options.Temperature, options.UsedMargin)
            ? [.. Enumerable.Range(0, classes).SelectMany(j => earlier.Sums[j])]
            : null;

    public double LowerMargin(ScoreEvidence evidence)
    {
        var weakest = evidence.Sums.Where(pair => pair.Key != evidence.Candidate).Min(pair => Lower(pair.Value));
        if (options.UsedMargin == Margin.Probability)
        {
            return (2 * weakest) - 1;
        }

        var pA = Lower(evidence.Sums[evidence.Candidate]);
        return new TwoClassBounds(pA, 1 - Math.Max(weakest, pA)).GaussianMargin;
    }

    /// <summary>The evidence of a candidate that has the whole score in every sample.</summary>
    public ScoreEvidence Unanimous()
    {
        if (!IsSequential)
        {
            return Evidence([.. Enumerable.Repeat<double>(N, 2 * classes)], 0);
        }

        var state = NewState();
        var series = default(BettingSequence);
        var logLevel = -Math.Log(_level);
        for (var sample = 0; sample < N; sample++)
        {
            series.Add(1, logLevel, N);
        }

        Bets(state).Fill(series);
        return Evidence(state, 0);
    }

    private static Span<BettingSequence> Bets(double[] state) => MemoryMarshal.Cast<double, BettingSequence>(state.AsSpan());

    private double Lower(IReadOnlyList<double> sums) =>
        IsSequential ? BettingSequence.Lower(sums[0], sums[1], _level) : EmpiricalBernstein.Lower(sums[0], sums[1], N, _level);
}
