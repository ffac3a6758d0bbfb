using Certify.Engine;
using Certify.Engine.Models;
using Certify.Methods.Shared.Hiding;

namespace Certify.Methods.Derandomized;

/// <summary>Shows the model one band at a time. The band is cut first, before any denoiser, resizing or normalisation.</summary>
internal sealed class BandVoter(DerandomizedOptions options, BandFacts facts, int batch, CancellationToken cancellation)
{
    public BandGrid Grid { get; } = options.Grid(facts.Shape);

    public HiddenPixels Hidden { get; } = new(options.Fill, facts.Encoding);

    /// <summary>For each image and each of the bands, the classes voted for. Batches are filled across images.</summary>
    public int[][][] Vote(IModel model, IReadOnlyList<Sample> images, int firstBand, int bands)
    {
        var shape = facts.ModelInput();
        var passes = images.Count * bands;
        var votes = new List<int[]>(passes);
        while (votes.Count < passes)
        {
            cancellation.ThrowIfCancellationRequested();
            var rows = Math.Min(batch, passes - votes.Count);
            var buffer = model.Input(rows, shape);
            for (var row = 0; row < rows; row++)
            {
                var (image, band) = Math.DivRem(votes.Count + row, bands);
                Hidden.Write(images[image], Grid.Pixels(firstBand + band), buffer.Slice(row * shape.Length, shape.Length));
            }

            var output = model.Run();
            for (var row = 0; row < rows; row++)
            {
                votes.Add(options.Threshold is { } threshold ? Reaching(output[row], threshold) : [Scores.Top(output[row])]);
            }
        }

        return [.. votes.Chunk(bands)];
    }

    private int[] Reaching(ReadOnlySpan<float> scores, double threshold)
    {
        var logits = new float[scores.Length];
        facts.Scores.ToLogits(scores, logits);
        double highest = logits.Max();
        double[] weights = [.. logits.Select(logit => Math.Exp(logit - highest))];
        var total = weights.Sum();
        return [.. Enumerable.Range(0, weights.Length).Where(index => weights[index] / total >= threshold)];
    }
}
