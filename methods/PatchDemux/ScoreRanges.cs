using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using Certify.Engine.Arrays;
using Certify.Engine.Models;
using Certify.Methods.Shared.Patches;

namespace Certify.Methods.PatchDemux;

/// <summary>
/// All that any threshold needs of an image's views: the model's outputs with no mask, with each mask, and their least and greatest
/// over each mask's row. The last three lie mask by mask, then class by class. Ranges of different views merge in any order.
/// </summary>
internal sealed record ScoreRanges(float[] Unmasked, float[] OneMask, float[] Low, float[] High)
{
    private int Classes => Unmasked.Length;

    private int Masks => Low.Length / Classes;

    /// <summary>The ranges of no view.</summary>
    public static ScoreRanges Empty(int masks, int classes)
    {
        static float[] Filled(int length, float value) => [.. Enumerable.Repeat(value, length)];
        var (size, lowest) = (masks * classes, float.NegativeInfinity);
        return new ScoreRanges(Filled(classes, lowest), Filled(size, lowest), Filled(size, float.PositiveInfinity), Filled(size, lowest));
    }

    /// <summary>Runs views of an image, which may be one that an attacker has patched.</summary>
    public static ScoreRanges Of(
        MaskSet masks, IModel model, float[] image, IEnumerable<int> views, int classes, int batch, CancellationToken cancellation)
    {
        var ranges = Empty(masks.Pairs.Masks, classes);
        foreach (var chunk in views.Chunk(batch))
        {
            cancellation.ThrowIfCancellationRequested();
            var output = masks.Run(model, image, chunk);
            for (var row = 0; row < chunk.Length; row++)
            {
                ranges.Add(masks.Pairs, chunk[row], output[row]);
            }
        }

        return ranges;
    }

    /// <summary>Reads what <see cref="ToNpy"/> wrote.</summary>
    /// <exception cref="InvalidDataException">It is not an array for so many masks and classes.</exception>
    public static ScoreRanges FromNpy(byte[] file, int masks, int classes)
    {
        var (header, size) = (Header(masks, classes), masks * classes);
        if (!file.AsSpan().StartsWith(header) || file.Length != header.Length + (sizeof(float) * ((3 * size) + classes)))
        {
            throw new InvalidDataException($"The scores are not those of {masks} masks and {classes} classes.");
        }

        var values = MemoryMarshal.Cast<byte, float>(file.AsSpan(header.Length));
        var masked = values[classes..];
        return new ScoreRanges([.. values[..classes]], [.. masked[..size]], [.. masked.Slice(size, size)], [.. masked[(2 * size)..]]);
    }

    /// <summary>A NumPy array with a column for each class, and the four parts one below the other.</summary>
    public byte[] ToNpy() => [.. Header(Masks, Classes), .. MemoryMarshal.AsBytes<float>([.. Unmasked, .. OneMask, .. Low, .. High])];

    /// <summary>Takes in the ranges of other views.</summary>
    public void Add(ScoreRanges other)
    {
        TensorPrimitives.Max(Unmasked, other.Unmasked, Unmasked);
        TensorPrimitives.Max(OneMask, other.OneMask, OneMask);
        TensorPrimitives.Min(Low, other.Low, Low);
        TensorPrimitives.Max(High, other.High, High);
    }

    /// <summary>
    /// Each class's probabilities, once every view is in. The sigmoid keeps order, so it may follow the minima and maxima.
    /// </summary>
    public IReadOnlyList<ClassScores> Probabilities(bool logits)
    {
        double Probability(float output) => logits ? 1 / (1 + Math.Exp(-(double)output)) : output;
        double[] Column(float[] part, int c) => [.. Enumerable.Range(0, Masks).Select(mask => Probability(part[(mask * Classes) + c]))];
        return [.. Unmasked.Select(
            (output, c) => new ClassScores(Probability(output), Column(OneMask, c), Column(Low, c), Column(High, c)))];
    }

    private static byte[] Header(int masks, int classes) => Npy.Header("<f4", [1 + (3 * masks), classes]);

    private void Add(MaskPairs pairs, int view, ReadOnlySpan<float> outputs)
    {
        if (view == MaskSet.Unmasked)
        {
            outputs.CopyTo(Unmasked);
            return;
        }

        if (view < pairs.Masks)
        {
            outputs.CopyTo(OneMask.AsSpan(view * Classes));
        }

        foreach (var mask in pairs.RowsOf(view))
        {
            TensorPrimitives.Min(Low.AsSpan(mask * Classes, Classes), outputs, Low.AsSpan(mask * Classes, Classes));
            TensorPrimitives.Max(High.AsSpan(mask * Classes, Classes), outputs, High.AsSpan(mask * Classes, Classes));
        }
    }
}
