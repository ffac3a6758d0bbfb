using System.Numerics.Tensors;
using Certify.Engine.Models;
using Certify.Engine.Noise;

namespace Certify.Engine.Attacks;

/// <summary>
/// Projected ascent in ℓ2 without gradients, on the mean under Gaussian noise of the strongest rival's lead over a class.
/// By Stein's lemma that mean's gradient is the least-squares slope of the lead against the noise, which mirrored pairs of samples
/// estimate. Each step fits only what the slope so far leaves unexplained, so on a linear model the error falls geometrically.
/// </summary>
/// <param name="pairs">The mirrored pairs of samples in a step.</param>
internal sealed class SlopeSearch(IModel model, ScoreKind scores, int batch, double sigma, int pairs)
{
    /// <summary>The input after the last step, unclipped.</summary>
    public float[] Ascend(Sample input, int predict, double radius, int steps, NoiseKey key, CancellationToken cancellation)
    {
        var length = input.Shape.Length;
        var (change, slope, noise, moved) = (new float[length], new float[length], new float[length], input.Values.ToArray());
        for (var step = 0; step < steps; step++)
        {
            var first = (long)step * pairs;
            var logits = Logits(new Sample(input.Shape, moved), key, first, cancellation);
            var rival = StrongestRival(logits, predict);
            var correction = new float[length];
            for (var pair = 0; pair < pairs; pair++)
            {
                var (plus, minus) = (logits[2 * pair], logits[(2 * pair) + 1]);
                Array.Clear(noise);
                GaussianNoise.Add(key, first + pair, 1, noise, noise);
                var unexplained = ((plus[rival] - plus[predict] - minus[rival] + minus[predict]) / 2) - TensorPrimitives.Dot(slope, noise);
                TensorPrimitives.MultiplyAdd(noise, unexplained, correction, correction);
            }

            // This weight gives the smallest expected error for a linear model.
            TensorPrimitives.MultiplyAdd(correction, 1f / (pairs + length + 1), slope, slope);
            if (TensorPrimitives.Norm(slope) is > 1e-20f and var steepness)
            {
                TensorPrimitives.MultiplyAdd(slope, (float)(radius * Math.Min(1, 5.0 / steps) / steepness), change, change);
                TensorPrimitives.Multiply(change, (float)Math.Min(1, radius / TensorPrimitives.Norm(change)), change);
                TensorPrimitives.Add(input.Values, change, moved);
            }
        }

        return moved;
    }

    // A rival wins votes by its mean lead in units of that lead's spread.
    private static int StrongestRival(float[][] logits, int predict) =>
        Enumerable.Range(0, logits[0].Length).Where(rival => rival != predict).MaxBy(rival =>
        {
            float[] leads = [.. logits.Select(row => row[rival] - row[predict])];
            return TensorPrimitives.Average<float>(leads) / Math.Max(TensorPrimitives.StdDev<float>(leads), 1e-20f);
        });

    /// <summary>Of the input plus, and then minus, each pair's noise.</summary>
    private float[][] Logits(Sample input, NoiseKey key, long firstPair, CancellationToken cancellation)
    {
        var (logits, length) = (new float[2 * pairs][], input.Shape.Length);
        for (var start = 0; start < logits.Length; start += batch)
        {
            cancellation.ThrowIfCancellationRequested();
            var count = Math.Min(batch, logits.Length - start);
            var buffer = model.Input(count, input.Shape);
            for (var row = 0; row < count; row++)
            {
                var signed = (float)((start + row) % 2 == 0 ? sigma : -sigma);
                GaussianNoise.Add(key, firstPair + ((start + row) / 2), signed, input.Values, buffer.Slice(row * length, length));
            }

            var output = model.Run();
            for (var row = 0; row < count; row++)
            {
                scores.ToLogits(output[row], logits[start + row] = new float[output.Length]);
            }
        }

        return logits;
    }
}
