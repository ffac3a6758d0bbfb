using System.Numerics.Tensors;

namespace Certify.Engine.Models;

/// <summary>What a model's outputs are. It is settled once, before a sweep, so that the model stays one fixed function.</summary>
internal enum ScoreKind
{
    Logits,

    /// <summary>They sum to 1 over the classes, as after a softmax.</summary>
    Probabilities,

    /// <summary>Each lies in [0, 1] by itself, as after a sigmoid.</summary>
    UnitInterval,
}

/// <summary>One input's scores in the form that a method needs, whichever form the model returns.</summary>
internal static class Scores
{
    /// <summary>Stands in for a probability of 0, whose logarithm is not finite.</summary>
    public const float SmallestProbability = 1e-37f;

    // Wide enough for a softmax in float16 or bfloat16.
    private const float SumTolerance = 0.01f;

    /// <summary>The class with the highest score; the lowest such class in a tie.</summary>
    public static int Top(ReadOnlySpan<float> scores)
    {
        var top = 0;
        for (var index = 1; index < scores.Length; index++)
        {
            top = scores[index] > scores[top] ? index : top;
        }

        return top;
    }

    /// <summary>Writes logits: for probabilities their logarithms, which differ from the model's own logits by a constant.</summary>
    public static void ToLogits(this ScoreKind kind, ReadOnlySpan<float> scores, Span<float> logits)
    {
        for (var index = 0; index < scores.Length; index++)
        {
            logits[index] = kind == ScoreKind.Probabilities ? MathF.Log(Math.Max(scores[index], SmallestProbability)) : scores[index];
        }
    }

    /// <summary>The narrowest kind that fits every finite answer. Classes run along the first of the answer's dimensions.</summary>
    public static ScoreKind Detect(IEnumerable<float[]> answers, int classes)
    {
        var finite = answers.Where(answer => TensorPrimitives.IsFiniteAll<float>(answer)).ToList();
        return finite.Count == 0 || finite.Exists(answer => answer.Any(value => value is < 0 or > 1.001f)) ? ScoreKind.Logits
            : finite.TrueForAll(answer => SumsToOne(answer, classes)) ? ScoreKind.Probabilities
            : ScoreKind.UnitInterval;
    }

    private static bool SumsToOne(float[] answer, int classes)
    {
        var sums = new float[answer.Length / classes];
        for (var start = 0; start < answer.Length; start += sums.Length)
        {
            TensorPrimitives.Add(sums, answer.AsSpan(start, sums.Length), sums);
        }

        return classes > 1 && sums.All(sum => Math.Abs(sum - 1) <= SumTolerance);
    }
}
