using Certify.Engine;
using Certify.Engine.Models;

namespace Certify.Methods.Shared.Inspection;

/// <summary>Whether a model's answer for an input depends on anything else: on chance, or on the rest of its batch.</summary>
internal readonly record struct BatchBehaviour(bool IsRandom, bool MixesInputs)
{
    // With 16 runs a side, chance alone moves a mean by 10 standard errors less than once in 10^10.
    private const int Runs = 16;
    private const double StandardErrors = 10;
    private const int MostValuesWatched = 4096;

    // Relative to the largest score. A GPU may add in a different order each time.
    private const double Rounding = 1e-5;

    /// <param name="alone">Whether every batch holds one input, so that there is nothing to mix.</param>
    public static BatchBehaviour Of(LoadedModel model, Sample input, bool alone)
    {
        float[][] Repeat(int runs, int row, params float[][] batch) =>
            [.. Enumerable.Range(0, runs).Select(_ => Answer(model, input.Shape, batch, row))];

        var own = input.Values;
        var twice = alone ? Repeat(2, 0, own) : Repeat(2, 0, own, own);
        var random = Differ([twice[0]], [twice[1]]);
        if (alone)
        {
            return new BatchBehaviour(random, MixesInputs: false);
        }

        // A stranger far outside the pixel range moves any statistic of the batch a long way. NaN shows even through heavy dropout.
        float[] far = [.. own.Select((value, index) => 8 + (16 * (index % 3)) - (8 * value))];
        float[][] strangers = random ? [far, [.. own.Select(_ => float.NaN)]] : [far];
        var runs = random ? Runs : 1;
        var (first, second) = (random ? Repeat(runs, 0, own, own) : twice, Repeat(runs, 1, own, own));
        var mixes = strangers.Any(other => Differ(first, Repeat(runs, 0, own, other)) || Differ(second, Repeat(runs, 1, other, own)));
        return new BatchBehaviour(random, mixes);
    }

    private static float[] Answer(LoadedModel model, Shape shape, float[][] batch, int row)
    {
        var buffer = model.Input(batch.Length, shape);
        for (var index = 0; index < batch.Length; index++)
        {
            batch[index].CopyTo(buffer[(index * shape.Length)..]);
        }

        var answer = model.RunUnchecked()[row];
        var watched = new float[Math.Min(answer.Length, MostValuesWatched)];
        for (var index = 0; index < watched.Length; index++)
        {
            watched[index] = answer[(int)((long)index * answer.Length / watched.Length)];
        }

        return watched;
    }

    private static bool Differ(float[][] first, float[][] second)
    {
        var tolerance = Rounding * first[0].Where(float.IsFinite).Select(Math.Abs).DefaultIfEmpty().Max();
        return Enumerable.Range(0, first[0].Length).Any(index =>
        {
            var (a, b) = (Estimate(first, index), Estimate(second, index));
            return double.IsFinite(a.Mean) != double.IsFinite(b.Mean)
                || Math.Abs(a.Mean - b.Mean) > tolerance + (StandardErrors * Math.Sqrt(a.Variance + b.Variance));
        });
    }

    private static (double Mean, double Variance) Estimate(float[][] runs, int index)
    {
        var mean = runs.Average(run => (double)run[index]);
        return (mean, runs.Sum(run => Math.Pow(run[index] - mean, 2)) / (runs.Length * Math.Max(1, runs.Length - 1)));
    }
}
