using System.Numerics.Tensors;

namespace Certify.Engine.Attacks;

/// <summary>
/// Ascent in an ℓ1 ball (Frank and Wolfe, 1956). Each step moves towards the corner of the ball at which the loss rises most, which
/// spends the whole radius on one value. A mix of corners cannot leave the ball, so nothing is projected.
/// </summary>
internal static class FrankWolfe
{
    /// <summary>The input after the last step. It is not clipped.</summary>
    /// <param name="slopeAt">The loss's gradient, or a positive multiple of it, from a step's number and the input as it then is.</param>
    public static float[] Ascend(float[] input, double radius, int steps, Func<int, float[], float[]> slopeAt)
    {
        var change = new float[input.Length];
        var moved = input.ToArray();
        for (var step = 0; step < steps; step++)
        {
            var slope = slopeAt(step, moved);
            var steepest = TensorPrimitives.IndexOfMaxMagnitude(slope);
            if (slope[steepest] == 0)
            {
                continue;
            }

            var share = 2.0 / (step + 2);
            TensorPrimitives.Multiply(change, (float)(1 - share), change);
            change[steepest] += (float)Math.CopySign(share * radius, slope[steepest]);
            TensorPrimitives.Add(input, change, moved);
        }

        return moved;
    }
}
