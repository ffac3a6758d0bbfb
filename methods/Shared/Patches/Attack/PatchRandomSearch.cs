using Certify.Engine;

namespace Certify.Methods.Shared.Patches.Attack;

/// <summary>
/// A patch attack that needs no gradients, after Sparse-RS (Croce et al., 2022): it paints ever smaller squares of the patches in
/// extreme colours, and keeps each that does not lower the loss.
/// </summary>
internal static class PatchRandomSearch
{
    /// <summary>The best patched image found.</summary>
    /// <param name="loss">What to raise. It is called once a step.</param>
    public static float[] Ascend(
        Sample input, IReadOnlyList<Region> patches, int steps, Random random, Func<float[], double> loss, CancellationToken cancellation)
    {
        var (shape, best, highest) = (input.Shape, input.Values, double.NegativeInfinity);
        for (var step = 0; step < steps; step++)
        {
            cancellation.ThrowIfCancellationRequested();
            var (trial, patch, share) = (best.ToArray(), patches[step % patches.Count], Math.Pow(1 - ((double)step / steps), 3));
            var square = patch.Place(new Extent((int)Math.Ceiling(share * patch.Height), (int)Math.Ceiling(share * patch.Width)), random);
            for (var channel = 0; channel < shape.Channels; channel++)
            {
                square.Fill(trial.AsSpan(channel * shape.Pixels), shape with { Channels = 1 }, random.Next(2));
            }

            if (loss(trial) is var value && value >= highest)
            {
                (best, highest) = (trial, value);
            }
        }

        return best;
    }
}
