using Certify.Engine;
using Certify.Engine.Models;

namespace Certify.Methods.Shared.Inspection.Behaviour;

/// <summary>Runs a model on batches about one input, and keeps an even sample of each answer.</summary>
internal sealed class ModelProbe(LoadedModel model, Sample input)
{
    private const int MostValuesWatched = 4096;

    public float[] Own => input.Values;

    /// <summary>An ordinary input that is far from <see cref="Own"/> in every value.</summary>
    public float[] Other { get; } = [.. input.Values.Select((value, index) => value + ((value < 0.5f ? 0.2f : -0.2f) * (1 + (index % 2))))];

    public static float[] Watched(ReadOnlySpan<float> answer)
    {
        var watched = new float[Math.Min(answer.Length, MostValuesWatched)];
        for (var index = 0; index < watched.Length; index++)
        {
            watched[index] = answer[(int)((long)index * answer.Length / watched.Length)];
        }

        return watched;
    }

    /// <summary>An answer for each input. It may hold NaN.</summary>
    public float[][] Answers(params IReadOnlyList<float[]> batch)
    {
        var buffer = model.Input(batch.Count, input.Shape);
        foreach (var (row, values) in batch.Index())
        {
            values.CopyTo(buffer[(row * input.Shape.Length)..]);
        }

        var output = model.RunUnchecked();
        return [.. Enumerable.Range(0, batch.Count).Select(row => Watched(output[row]))];
    }
}
